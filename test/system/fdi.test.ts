import { join } from "node:path";
import { scratchFolder } from "../support/cleanup";
import { demoPath, toHex } from "../support/files";
import { describeWithProgram } from "../support/needs";
import { fieldframe, ROOT, run, service } from "../support/processes";
import { schemaFaults } from "../support/xml";

const text = (words) => toHex(Buffer.from(words));

describeWithProgram(["curl", "jq", "xmllint"], "FDI on the demo", () => {
  test("examples/fdi.sh runs the methods on each bus, and through the link and the proxy", async () => {
    const { url, call } = await service(scratchFolder(), "--demo");
    const { code, stdout, stderr } = await run(join(ROOT, "examples/fdi.sh"), [url]);
    expect([code, stderr]).toEqual([0, ""]);
    expect(stdout.match(/^\w+ has \d+/gm)).toEqual(["dp1 has 10", "pn1 has 4", "hse1 has 3"]);
    expect(stdout).toMatch(
      new RegExp(
        [text("TT-101"), text("PN-00804"), '"ReadData":"7f800000"', text("TT-401"), text("TT-502")].join("[^]*"),
      ),
    );
    expect((await call("GET", "/v1/audit")).items.map(({ action, outcome }) => `${action} ${outcome}`)).toEqual(
      ["SetSlaveAddress", "SetAddress", "ClearAssignment", "SetAssignment"].map((action) => `${action} done`),
    );
  });

  test.each(["profibus", "profinet", "hse"])("scan --format fdi prints the document of %s", async (bus) => {
    const { stdout } = await fieldframe("scan", "--demo", "--bus", bus, "--format", "fdi");
    expect([schemaFaults(stdout, `fdi-${bus}.xsd`), stdout]).toEqual(["", expect.stringContaining("<ConnectionPoint")]);
  });

  test("package writes what describe reads", async () => {
    const out = join(scratchFolder(), "io.fdix");
    expect(await fieldframe("package", demoPath("DEMOFF02.gsd"), "--out", out)).toMatchObject({ code: 0 });
    expect((await fieldframe("describe", out)).stdout).toMatch(/^Package +io.fdix\n.*\nSignature +none[^]*0xFF02/);
    expect(await fieldframe("package")).toMatchObject({ code: 2 });
  });
});
