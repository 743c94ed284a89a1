import { once } from "node:events";
import { readdirSync, readFileSync, statSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { parse } from "yaml";
import { launchChromium, openConsole } from "../support/browser";
import { afterTest, scratchFolder } from "../support/cleanup";
import { containing, demoFile, demoPath, named } from "../support/files";
import { describeWithProgram } from "../support/needs";
import { eventually, ROOT, service, simulator } from "../support/processes";

const NODES = "/v1/projects/default/nodes";
const SLAVES = parse(demoFile("plant.yaml").toString()).profibus.stations.filter(({ address }) => address !== 126);
const MARKUP = "<img src=x onerror=alert(1)>";

const demoLine = async () => (await simulator("--demo", "--tcp", "127.0.0.1:0")).port;
const addGsd = async (frame, name) =>
  (await frame.call("POST", `/v1/device-types?filename=${name}`, demoFile(name))).items[0].id;
const addBus = (frame, tcp, settings) =>
  frame.call("POST", NODES, { id: "dp", dtm: "profibus-master", settings: { tcp, baud: 500_000, ...settings } });

/** Stands between a frame and the line, and counts what the frame sends. */
async function relay(line) {
  const [host, port] = line.split(":");
  const counted = { sent: 0, connected: false };
  const sockets = [];
  const server = createServer({ noDelay: true }, (near) => {
    const far = connect({ host, port, noDelay: true }, () => (counted.connected = true));
    sockets.push(near, far);
    near.on("data", ({ length }) => (counted.sent += length));
    near.on("error", () => far.destroy()).pipe(far);
    far.on("error", () => near.destroy()).pipe(near);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  afterTest(() => (sockets.forEach((socket) => socket.destroy()), server.close()));
  return Object.assign(counted, { tcp: `127.0.0.1:${server.address().port}` });
}

/** A frame on the demo's line, behind a relay. */
async function frameOnLine(settings, ...args) {
  const [line, frame] = await Promise.all([demoLine(), service(scratchFolder(), ...args)]);
  const wire = await relay(line);
  await addBus(frame, wire.tcp, settings);
  return { line, frame, wire };
}

async function addTransmitter(frame, tag = "TT-101") {
  const deviceType = await addGsd(frame, "DEMOFF03.gsd");
  await frame.call("POST", NODES, { id: "tt", parent: "dp", address: 20, tag, deviceType, dtm: "profibus-pa" });
}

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

/** Holds back the page's requests to `pattern` until `release`, which lets the next ones pass too. */
async function holdBack(tab, pattern) {
  const routes = [];
  let holding = true;
  await tab.page.route(pattern, (route) => (holding ? routes.push(route) : route.continue()));
  return {
    holds: () => eventually(() => expect(routes).toHaveLength(1)),
    release() {
      holding = false;
      return Promise.all(routes.map((route) => route.continue()));
    },
  };
}

async function hearsStates(frame, matcher) {
  const states = async () => (await frame.call("GET", "dp/traffic")).stations.map(({ state }) => state);
  await eventually(async () => expect(await states()).toEqual(SLAVES.map(() => matcher)));
}

async function stopPlc(plc, listener) {
  await plc.stop();
  await hearsStates(listener, expect.not.stringMatching("dataExchange"));
}

async function moves(read) {
  const first = await read();
  await eventually(async () => expect(await read()).not.toEqual(first));
}

test("the console is under 200 kB, and has its libraries' licences", () => {
  const folder = join(ROOT, "dist/api/web/public");
  const sizes = readdirSync(folder).map((name) => statSync(join(folder, name)).size);
  expect(sizes.reduce((sum, size) => sum + size)).toBeLessThan(200_000);
  const licences = readFileSync(join(folder, "licences.txt"), "utf8");
  for (const name of ["preact", "uplot"])
    expect(licences).toContain(readFileSync(join(ROOT, "node_modules", name, "LICENSE"), "utf8"));
});

describeWithProgram(["chromium"], "the console", () => {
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

  test("on an active bus, no view sends anything until it is asked to, and none writes", async () => {
    const { frame, wire } = await frameOnLine({ access: "write" });
    await addTransmitter(frame);
    await frame.call("POST", NODES, { id: "gone", parent: "dp", address: 40 });
    const tab = await openConsole(browser, frame.url);
    const rounds = () => tab.requests.filter((request) => request === "GET /v1/projects/default").length;
    for (const node of ["TT-101", "dp write"]) {
      await tab.node(node);
      for (const view of (await tab.role("navigation", "Views").getByRole("link").allInnerTexts()).reverse()) {
        await tab.view(view);
        await tab.page.locator(".toolbar").waitFor();
      }
    }
    await moves(rounds);
    expect([wire.connected, wire.sent]).toEqual([false, 0]);

    await tab.press("Scan");
    await tab.shows("Scanned");
    const health = Object.fromEntries((await tab.rows("Stations")).map(({ Address, Health }) => [Address, Health]));
    expect(health).toMatchObject({ 5: "● Present", 20: "✓ Good", 40: containing("✕ Missing"), 126: "● Present" });
    expect(wire.sent).toBeGreaterThan(0);

    await tab.press("Scan and add nodes");
    await tab.role("gridcell", "Address 6: Failure, Cabinet 2, Line break (input 1)").waitFor();
    await tab.node("Cabinet 1");
    await tab.press("Read the identification");
    await tab.shows("RIO-00417");
    expect(await tab.facts()).toMatchObject({
      MANUFACTURER_ID: "65535 (0xFFFF)",
      ORDER_ID: "DEMO-RIO-8",
      SERIAL_NUMBER: "RIO-00417",
      HARDWARE_REVISION: "1",
      SOFTWARE_REVISION: "V2.1.0",
      PROFILE_ID: "0xF600",
      PROFILE_SPECIFIC_TYPE: "0x0003",
      IM_VERSION: "1.1",
      IM_SUPPORTED: "0x001E",
      TAG_FUNCTION: "Cabinet 1",
      TAG_LOCATION: "(empty)",
    });
    expect((await frame.call("GET", "/v1/audit")).items).toEqual([]);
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

  test("shows parameters, differences and a trend, and markup stays text", async () => {
    const { frame } = await frameOnLine({ access: "write" });
    await addTransmitter(frame, MARKUP);
    await frame.call("PATCH", "tt/channels/1.in.0", { tag: MARKUP });
    const tab = await openConsole(browser, frame.url, { statuses: [409] });
    await tab.node(MARKUP);
    expect(await tab.page.getByRole("heading", { level: 1 }).innerText()).toBe(MARKUP);
    await tab.view("Differences");
    await tab.press("Compare");
    await tab.shows('"tt" has no offline parameters');
    tab.page.once("dialog", (dialog) => dialog.accept());
    await tab.press("Upload into the project");
    await tab.shows("Uploaded 1 device.");
    await tab.press("Compare");
    await tab.shows("Compared 1 device: 0 differences.");

    const values = { "AnalogInputFB.1.HI_LIM": 77, "PhysicalBlock.1.TAG_DESC": MARKUP };
    await frame.call("PATCH", "tt/device/parameters", { values });
    await tab.press("Compare");
    await tab.shows("2 differences");
    expect((await tab.rows("Differences")).map(Object.values).sort()).toEqual([
      [MARKUP, "AnalogInputFB.1.HI_LIM", "90", "77 °C"],
      [MARKUP, "PhysicalBlock.1.TAG_DESC", "TT-101", MARKUP],
    ]);
    await tab.view("Parameters");
    await tab.press("Read the parameters");
    await tab.page.getByLabel("Filter").fill("1.hi_lim");
    await eventually(async () =>
      expect((await tab.rows("Parameters")).map(Object.values)).toEqual([
        ["Upper warning limit", "AnalogInputFB.1.HI_LIM", "90 °C", "77 °C ≠ differs"],
      ]),
    );

    await tab.view("Trend");
    await tab.page.getByRole("checkbox", { name: "AnalogInputFB.1.OUT", exact: true, checked: true }).waitFor();
    await tab.press("Start the trend");
    const latest = async () => (await tab.rows("Signals"))[0].Latest;
    await eventually(async () => expect(await latest()).toMatch(/^2\d(\.\d+)? °C \(/));
    await moves(latest);
    await tab.press("Stop the trend");
    await tab.page.getByRole("checkbox", { name: MARKUP }).check();
    await eventually(async () => expect(await tab.page.locator(".u-legend").textContent()).toContain(MARKUP));
    expect(await tab.page.locator("img[src=x]").count()).toBe(0);

    await tab.view("Values");
    await tab.press("Read the values");
    await tab.shows("Not in data exchange");
  });

  test("works by keyboard, also in a narrow window, and takes health from the watch", async () => {
    const { frame } = await frameOnLine({}, "--watch", 1);
    await addTransmitter(frame);
    const tab = await openConsole(browser, frame.url);
    const after = async (...keys) => {
      for (const key of keys) await tab.page.keyboard.press(key);
      return tab.focused();
    };
    await tab.role("gridcell", "Address 20: Good, TT-101").waitFor();
    expect(await after("Tab")).toBe("Skip to the content");
    expect(await after("Enter", "Tab")).toBe("Live list");
    expect(await after("Tab", "Tab", "Tab")).toBe("Scan");
    expect(await after("Tab", "Tab", "ArrowLeft", "ArrowUp")).toBe("Address 0: empty");
    expect(await after("ArrowRight", "ArrowDown")).toBe("Address 21: empty");
    expect(await after("End")).toBe("Address 39: empty");
    expect(await after("Control+End", "ArrowDown")).toBe("Address 126: empty");
    expect(await after("Tab")).toBe("Stations");
    expect(await after("Shift+Tab")).toBe("Address 126: empty");

    await tab.page.setViewportSize({ width: 360, height: 700 });
    await tab.page.locator(".of-10").waitFor();
    expect(await tab.page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    await tab.role("gridcell", "Address 0: empty").focus();
    expect(await after("ArrowDown", "ArrowDown")).toBe("Address 20: Good, TT-101");
    await after("Enter");
    await eventually(async () => expect(await tab.focused()).toBe("TT-101"));
    expect(await after("Tab", "Tab", "Enter")).toBe("Diagnosis");
    await tab.role("button", "Read the diagnosis").press("Space");
    await eventually(async () => expect((await tab.facts())["NE 107 status"]).toMatch(/✓\sGood/));
    expect(await tab.focused()).toBe("Read the diagnosis");
  });

  test("lists the stations of buses that have no numbers", async () => {
    const frame = await service(scratchFolder(), "--demo");
    const tab = await openConsole(browser, frame.url);
    await tab.node("pn1");
    await tab.press("Scan");
    expect(await tab.rows("Stations")).toContainEqual(
      expect.objectContaining({ Address: "cabinet-4", SERIAL_NUMBER: "PN-00804" }),
    );
    expect(await tab.page.getByRole("grid").count()).toBe(0);
    await tab.role("link", "Station pump-drive").click();
    await eventually(async () => expect((await tab.facts())["IP address"]).toBe("192.168.0.12"));
  });

  test("a drive on PROFINET has no cyclic values, which is no fault", async () => {
    const frame = await service(scratchFolder(), "--demo");
    const drive = { id: "pump", parent: "pn1", address: "pump-drive", dtm: "profidrive" };
    await frame.call("POST", "/v1/projects/demo/nodes", drive);
    const tab = await openConsole(browser, frame.url, { statuses: [409] });
    await tab.node("pump");
    await tab.view("Values");
    await tab.press("Read the values");
    await tab.shows("has no service io");
    expect(await tab.page.getByRole("alert").count()).toBe(0);
  });

  test("takes dropped GSD files, and imports a project only after its preview", async () => {
    const frame = await service(scratchFolder());
    const tab = await openConsole(browser, frame.url, { statuses: [422] });
    await tab.drop("Drop GSD files", { "notes.txt": "Lunch at noon", "V.gsd": demoFile("DEMOFF01.gsd").toString() });
    expect(await tab.rows("Device types")).toMatchObject([{ Model: "Valve island", "Ident number": "0xFF01" }]);
    expect(await tab.page.getByRole("alert").innerText()).toContain("notes.txt is no device description");

    const nodes = async () => (await frame.call("GET", NODES)).items;
    const list = `address,tag,identNumber\n3,${MARKUP},0xFF01\n`;
    await tab.drop("Drop a project file", { "plant.csv": list });
    expect((await tab.rows("Nodes of the file"))[1]).toMatchObject({ Tag: MARKUP, "Would be": "created" });
    await tab.press("Discard");
    expect(await nodes()).toEqual([]);

    const chooser = tab.page.waitForEvent("filechooser");
    await tab.page.getByLabel("Drop a project file").press("Space");
    await (await chooser).setFiles({ name: "plant.csv", mimeType: "text/csv", buffer: Buffer.from(list) });
    await tab.shows("Nothing is stored yet.");
    expect(await nodes()).toEqual([]);
    await tab.press("Import");
    await tab.role("navigation", "Topology").getByText(MARKUP).waitFor();
    await tab.shows("Imported plant.csv");
    expect((await nodes())[1]).toMatchObject({ address: 3, tag: MARKUP, deviceType: containing("ff01") });
  });

  test("pages through a topology that is longer than one page", async () => {
    const frame = await service(scratchFolder());
    await addBus(frame, undefined, {});
    for (const address of [3, 4, 5]) await frame.call("POST", NODES, { parent: "dp", address });
    const tab = await openConsole(browser, frame.url);
    await tab.page.route(/\/nodes(\?cursor=\d+)?$/, (route) => {
      const url = new URL(route.request().url());
      url.searchParams.set("limit", "1");
      return route.continue({ url: url.href });
    });
    await tab.page.reload();
    expect((await tab.rows("Stations")).map(({ Address }) => Address)).toEqual(["3", "4", "5"]);
    expect(tab.requests).toContainEqual(containing("/nodes?cursor="));
  });

  test("asks for a token, keeps it for the tab alone, and asks again when it is revoked", async () => {
    const frame = await service(scratchFolder());
    await addBus(frame, undefined, {});
    const admin = await frame.call("POST", "/v1/tokens", { name: "root", level: "administrator" });
    frame.headers.Authorization = `Bearer ${admin.token}`;
    const { token } = await frame.call("POST", "/v1/tokens", { name: "anna", level: "observer" });
    const tab = await openConsole(browser, frame.url, { statuses: [401, 403] });
    const signIn = async (secret) => {
      await tab.page.getByLabel("Token").fill(secret);
      await tab.page.keyboard.press("Enter");
    };
    const stored = () => tab.page.evaluate(() => [Object.values(sessionStorage), localStorage.length, document.cookie]);
    await signIn("wrong");
    expect(await tab.page.getByRole("alert").innerText()).toMatch(/token/);
    expect(await stored()).toEqual([[], 0, ""]);

    await signIn(token);
    await tab.shows("anna (observer)");
    await tab.page.reload();
    await tab.press("Scan");
    expect(await tab.page.getByRole("alert").innerText()).toContain("operator");
    expect(await stored()).toEqual([[token], 0, ""]);
    expect([tab.page.url(), ...tab.requests].join()).not.toContain(token);

    await frame.call("DELETE", "/v1/tokens/anna");
    await signIn(admin.token);
    await tab.press("Sign out");
    await tab.page.getByLabel("Token").waitFor();
    expect(await stored()).toEqual([[], 0, ""]);
  });
});
