import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { afterTest, scratchFolder } from "../support/cleanup";
import { connect, eventually, MAIN } from "../support/processes";
import { acme, set } from "./acme";

describe("while a write holds a device out of its mode", () => {
  function start(...args) {
    const env = { ...process.env, XDG_DATA_HOME: scratchFolder() };
    const child = spawn(process.execPath, [MAIN, ...args.map(String)], { env });
    const ended = once(child, "close").then(([code, signal]) => code ?? signal);
    afterTest(() => (child.kill("SIGKILL"), ended));
    const output = { stdout: "", stderr: "" };
    for (const name of ["stdout", "stderr"]) child[name].on("data", (chunk) => (output[name] += chunk));
    const says = (words) => eventually(() => expect(output.stderr).toContain(words));
    const printed = (pattern) => eventually(() => pattern.exec(output.stdout)[1]);
    return { child, ended, output, says, printed };
  }

  async function heldWrite() {
    const { flags, path, plant } = acme();
    writeFileSync(`${path}.hold`, "");
    const command = start("write", ...flags, "--station", 200, ...set("LIMIT", 1), "--allow-mode-change");
    await command.says("held");
    expect(plant()[200][0]).toBe("00");
    return { ...command, plant, release: () => rmSync(`${path}.hold`) };
  }

  test.each(["SIGINT", "SIGTERM", "SIGHUP"])("%s, even twice, lets the mode be put back", async (signal) => {
    const { child, ended, output, says, plant, release } = await heldWrite();
    child.kill(signal);
    await says("Stopping.");
    child.kill(signal);
    await says("Still waiting");
    release();
    expect(await ended).toBe(1);
    expect(plant()[200]).toEqual({ 0: "01", 1: "01", 2: "14" });
    expect(output.stdout + output.stderr).toMatch(/^LIMIT +1$|Written: LIMIT/m);
  });

  test("a third signal ends the command", async () => {
    const { child, ended, says } = await heldWrite();
    for (const words of ["Stopping.", "A third signal"]) {
      child.kill("SIGINT");
      await says(words);
    }
    child.kill("SIGINT");
    expect(await ended).toBe("SIGINT");
  });

  test("closed outputs do not end the command", async () => {
    const { flags, path, module, plant } = acme();
    writeFileSync(`${path}.hold`, "");
    // The commands print nothing during a write, but a DTM may.
    writeFileSync(
      module,
      `${readFileSync(module, "utf8")} process.on("SIGUSR2", () => process.stdout.write("news", () => console.error("tried")));`,
    );
    const { child, ended, says } = start(
      "write",
      ...flags,
      "--station",
      200,
      ...set("LIMIT", 1),
      "--allow-mode-change",
    );
    await says("held");
    await once(child.stdout.destroy(), "close");
    child.kill("SIGUSR2");
    await says("tried");
    rmSync(`${path}.hold`);
    expect(await ended).toBe(0);
    expect(plant()[200]).toEqual({ 0: "01", 1: "01", 2: "14" });
  });

  test("a service that is told to stop answers the write first, through a second signal", async () => {
    const { module, path, plant } = acme();
    const served = start("serve", "--port", 0, "--data", scratchFolder(), "--dtm", module);
    const { call } = await connect(served);
    await call("POST", "/v1/projects/default/nodes", { id: "bus", dtm: "acme-bus", settings: { acme: path } });
    await call("POST", "/v1/projects/default/nodes", { id: "device", parent: "bus", address: 200 });
    writeFileSync(`${path}.hold`, "");
    const answer = call("PATCH", "device/device/parameters", { values: { LIMIT: 1 }, allowModeChange: true });
    await served.says("held");
    for (const words of ["Stopping.", "Still waiting"]) {
      served.child.kill("SIGTERM");
      await served.says(words);
    }
    rmSync(`${path}.hold`);
    expect(await answer).toMatchObject({ written: [{ id: "LIMIT" }], modeChanges: [{ restored: true }] });
    expect(await served.ended).toBe(0);
    expect(plant()[200]).toEqual({ 0: "01", 1: "01", 2: "14" });
  });
});
