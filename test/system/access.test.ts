import { join } from "node:path";
import { launchChromium, openConsole } from "../support/browser";
import { afterTest, scratchFolder } from "../support/cleanup";
import { containing } from "../support/files";
import { twoHosts } from "../support/namespaces";
import { describeWithNamespaces, describeWithProgram } from "../support/needs";
import { background, fieldframe, MAIN, run, service } from "../support/processes";

describeWithNamespaces("a service that another host reaches", () => {
  test("starts only with a token, speaks TLS, and stays shut when its last token is revoked", async () => {
    const { near, far } = await twoHosts();
    await near.ip("address add 10.7.0.1/24 dev near0");
    await far.ip("address add 10.7.0.2/24 dev far0");
    const folder = scratchFolder();
    const [cert, key] = ["cert.pem", "key.pem"].map((name) => join(folder, name));
    const request =
      "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=plant -addext subjectAltName=IP:10.7.0.1";
    await run("openssl", [...request.split(" "), "-out", cert, "-keyout", key]);
    const serve = ["serve", "--data", folder, "--host", "10.7.0.1", "--tls-cert", cert, "--tls-key", key];
    expect(await near.fieldframe(...serve)).toMatchObject({ code: 1, stderr: containing("fieldframe token add") });

    const token = (await fieldframe("token", "add", "shift", "--data", folder)).stdout.trim();
    const url = await background("nsenter", [...near.enter, process.execPath, MAIN, ...serve]).printed(
      /listening on (\S+)/,
    );
    const user = async (...args) =>
      JSON.parse((await far.run("curl", "-s", "--noproxy", "*", "--cacert", cert, ...args, `${url}/v1/user`)).stdout);
    expect([url, await user("--oauth2-bearer", token)]).toEqual([
      "https://10.7.0.1:6245",
      { name: "shift", level: "observer" },
    ]);
    await fieldframe("token", "revoke", "shift", "--data", folder);
    expect([(await user("--oauth2-bearer", token)).status, (await user()).status]).toEqual([401, 401]);
  });
});

describeWithProgram(["chromium"], "the console", () => {
  test("drops a token that the command has revoked, so that a service without tokens opens again", async () => {
    const [folder, browser] = [scratchFolder(), await launchChromium()];
    afterTest(() => browser.close());
    const token = (await fieldframe("token", "add", "anna", "--data", folder)).stdout.trim();
    const { page, shows } = await openConsole(browser, (await service(folder)).url, { statuses: [401] });
    await page.getByLabel("Token").fill(token);
    await page.keyboard.press("Enter");
    await shows("anna (observer)");
    await fieldframe("token", "revoke", "anna", "--data", folder);
    await page.getByText("The token is no longer known").waitFor();
    expect(await page.evaluate(() => sessionStorage.length)).toBe(0);
    await page.reload();
    await page.getByLabel("Project").first().waitFor();
  });
});
