import { parse } from "yaml";
import { holdBack, launchChromium, moves, openConsole } from "../support/browser";
import { scratchFolder } from "../support/cleanup";
import { containing, demoFile, demoPath, named } from "../support/files";
import { describeWithProgram } from "../support/needs";
import { eventually, service } from "../support/processes";
import { addBus, addGsd, addTransmitter, frameOnLine, NODES } from "./demo-line";

const SLAVES = parse(demoFile("plant.yaml").toString()).profibus.stations.filter(({ address }) => address !== 126);

async function runPlc(line) {
  const plc = await service(scratchFolder());
  await addBus(plc, line, { masterClass: 1, access: "write", address: 2 });
  for (const { address, gsd, modules } of SLAVES) {
    const configuration = { watchdogMs: 20_000, modules: modules && named(...modules) };
    const node = { id: `s${address}`, parent: "dp", address, deviceType: await addGsd(plc, gsd), configuration };
    await plc.call("POST", NODES, node);
  }
  expect(await plc.call("PUT", "dp/mode", { mode: "operate" })).toEqual({ mode: "operate" });
  return plc;
}

async function hearsStates(frame, matcher) {
  const states = async () => (await frame.call("GET", "dp/traffic")).stations.map(({ state }) => state);
  await eventually(async () => expect(await states()).toEqual(SLAVES.map(() => matcher)));
}

async function stopPlc(plc, listener) {
  await plc.stop();
  await hearsStates(listener, expect.not.stringMatching("dataExchange"));
}

describeWithProgram(["chromium"], "the console on a listening bus", () => {
  let browser;
  beforeAll(async () => (browser = await launchChromium()));
  afterAll(() => browser.close());

  test("a listener shows every station of a PLC's line with its live values, and sends no byte", async () => {
    const { line, frame, wire } = await frameOnLine({ access: "listen" });
    await eventually(() => expect(wire.connected).toBe(true));
    const tab = await openConsole(browser, frame.url);
    await tab.shows("No station has been heard yet.");
    const plc = await runPlc(line);
    const station = async (address) => (await tab.rows("Stations")).find((row) => row.Address === String(address));

    // With neither nodes nor GSD files, there are the bytes.
    await eventually(async () =>
      expect((await tab.rows("Stations")).map(({ Address, Health }) => [Number(Address), Health])).toEqual([
        [2, containing("▲ Master")],
        ...SLAVES.map(({ address }) => [address, containing(address === 6 ? "! Has a diagnosis" : "✓ Good")]),
      ]),
    );
    expect(await tab.page.getByRole("gridcell").count()).toBe(127);
    expect(await station(20)).toMatchObject({ Device: "0xFF03 no node", Inputs: containing(/^41( \w\w){3} 80$/) });
    await moves(async () => (await station(20)).Inputs);
    await plc.call("PUT", "s3/io", { outputs: "a55a" });
    await tab.page.getByRole("gridcell", { name: "Address 3:" }).click();
    await eventually(async () =>
      expect(await tab.facts()).toMatchObject({ Outputs: containing("a5 5a"), Chk_Cfg: containing("21 11") }),
    );

    // With them, there are values and words.
    await tab.role("link", "Add GSD and project files").click();
    await tab.page.getByLabel("Drop GSD files").setInputFiles([...new Set(SLAVES.map(({ gsd }) => demoPath(gsd)))]);
    await tab.shows("7 device types");
    await tab.node("dp listen");
    await tab.press("Add nodes for new stations");
    await eventually(async () => {
      const rows = (await tab.rows("Stations")).slice(1);
      expect(rows.map(({ Device }) => Device).join()).not.toContain("no node");
      expect(rows.map(({ Inputs }) => Inputs)).toEqual(SLAVES.map(() => containing(/^[\d.e+ -]+$/)));
      expect(Math.abs((await station(20)).Inputs - 21.5)).toBeLessThanOrEqual(1.5);
      expect(await station(3)).toMatchObject({ Device: "Valve island", Inputs: "165 90", Outputs: "165 90" });
      expect((await station(6)).Health).toBe("F Failure Line break (input 1)");
    });
    await moves(async () => (await station(23)).Inputs);
    expect(await tab.page.getByRole("gridcell", { name: "Address 6: Failure" }).innerText()).toMatch(/6\sF/);

    await tab.role("link", "Station 6").click();
    await tab.view("Diagnosis");
    expect(await tab.rows("Messages")).toEqual([
      { Status: "F Failure", Message: "Line break (input 1)", Where: "slot 2, channel 1 (2 AI)" },
    ]);
    await tab.shows(/Heard (just now|\d+ s ago)/);
    await tab.node("dp-20");
    expect(await tab.rows("Channels")).toMatchObject([{ Module: "Temperature", Type: "FLOAT", Status: "good" }]);
    await moves(() => tab.rows("Channels"));
    await tab.view("Trend");
    await moves(() => tab.page.locator("canvas").evaluate((canvas) => canvas.toDataURL()));

    await tab.view("Telegrams");
    await moves(() => tab.rows("Telegrams"));
    await tab.press("Pause");
    const telegrams = await tab.rows("Telegrams");
    expect(telegrams.filter((row) => !/^(2 → 20|20 → 2)$/.test(row["From → to"]))).toEqual([]);
    expect(telegrams).toContainEqual(
      expect.objectContaining({ Service: "Data_Exchange", Content: containing(/^in 41/), Bytes: containing(/^68 08/) }),
    );
    await tab.page.getByLabel("Station").fill("");
    await tab.page.getByLabel("Service").selectOption("Token");
    await eventually(async () =>
      expect(new Set((await tab.rows("Telegrams")).map(({ Bytes }) => Bytes))).toEqual(new Set(["dc 02 02"])),
    );

    // Old values do not pass for live ones. The PLC stops between two refreshes; the next test has it stop within one.
    await tab.node("dp listen");
    await moves(async () => (await station(23)).Inputs);
    const refresh = await holdBack(tab, "**/traffic");
    await refresh.holds();
    await stopPlc(plc, frame);
    await refresh.release();
    await eventually(async () =>
      expect(await station(20)).toMatchObject({ Inputs: "", Health: expect.not.stringContaining("Good") }),
    );
    expect([wire.sent, (await tab.facts())["Telegrams sent"]]).toEqual([0, "0"]);
  });

  test("a station that stops in the middle of a refresh is not shown with its last bytes", async () => {
    const { line, frame, wire } = await frameOnLine({ access: "listen" });
    await addTransmitter(frame);
    await eventually(() => expect(wire.connected).toBe(true));
    const plc = await runPlc(line);
    await hearsStates(frame, "dataExchange");
    const tab = await openConsole(browser, frame.url, { statuses: [409] });
    const station = async () => (await tab.rows("Stations")).find((row) => row.Address === "20");
    await eventually(async () => expect((await station()).Inputs).toMatch(/^2\d[\d.]*$/));

    const values = await holdBack(tab, "**/values");
    await values.holds();
    await stopPlc(plc, frame);
    const shown = new Set();
    await tab.page.exposeFunction("noteShown", (text) => shown.add(text));
    await tab.role("table", "Stations").evaluate((table) => {
      const note = () => window.noteShown([...table.rows].find((row) => row.innerText.includes("TT-101")).innerText);
      new MutationObserver(note).observe(table, { subtree: true, childList: true, characterData: true });
    });
    await values.release();
    await eventually(async () =>
      expect(await station()).toMatchObject({ Inputs: "", Health: expect.not.stringContaining("Good") }),
    );
    await eventually(() => expect([...shown]).toContainEqual(expect.not.stringContaining("Good")));
    expect([...shown].filter((text) => /41( \w\w){3} 80/.test(text))).toEqual([]);
  });

  test("a view that refreshes by itself stops when its bus is no longer listened to", async () => {
    const { frame, wire } = await frameOnLine({ access: "listen" });
    await addTransmitter(frame);
    const tab = await openConsole(browser, frame.url, { statuses: [409] });
    await tab.node("TT-101");
    await tab.shows("No master has talked to it");
    // With its topology held back, the page still takes the bus for a listening one.
    const topology = await holdBack(tab, "**/v1/projects/default");
    const bus = await holdBack(tab, "**/nodes/dp");
    await Promise.all([topology.holds(), bus.holds()]);
    await frame.call("PATCH", "dp", { settings: { access: "read" } });
    await bus.release();
    await tab.shows('"dp" is no longer listened to.');
    await topology.release();
    await tab.role("button", "Read the identification").waitFor();
    expect(wire.sent).toBe(0);
  });
});
