import fc from "fast-check";
import { element, writeXml } from "../../src/base/xml-writer";
import { POSITIONER, REMOTE_IO, TRANSMITTER, VALVES } from "../support/files";
import { hseDevice, LOOP, macOf, pnDevice } from "../support/networks";
import { ok, refused } from "../support/service";
import { describeWithLibxml2, schemaFaults, xpath } from "../support/xml";
import { HOST, ID, pnIo, threeBuses } from "./plant";

const NASTY = "<a>&amp;\"'&x;";
const XSD = { dp: "fdi-profibus.xsd", pn: "fdi-profinet.xsd", hse: "fdi-hse.xsd" };
const NAMESPACE = {
  dp: "http://PI/2012/FDI/PROFILE/PROFIBUS",
  pn: "http://PI/2012/FDI/PROFILE/PROFINET",
  hse: "http://fdi-cooperation.com/2021/FDI/PROFILE/FFHSE",
};
const PLACE = {
  dp: 'SLOT="0" INDEX="1"',
  pn: 'SLOT="0" SUBSLOT="1" INDEX="1" API="0"',
  hse: 'BlockTag="AI1" INDEX="28" SUB_INDEX="0"',
};
const ADDRESS = { dp: 5, pn: "io", hse: "192.0.2.10" };
const sendData = (bus, operation, data = "") =>
  `<?xml version="1.0"?><P:sendData xmlns:P="${NAMESPACE[bus]}" OPERATION="${operation}" ${PLACE[bus]} ${bus === "hse" ? "WriteData" : "REQUEST"}="${data}"/>`;

describeWithLibxml2("FDI documents", () => {
  async function scanned(bus, plant) {
    const service = await threeBuses(plant);
    await service.addNode({ parent: bus, address: { dp: 77, pn: "gone", hse: "192.0.2.77" }[bus] });
    await service.demoType("010101.cfh");
    const { ServiceError, topologyScanResult: document } = await service.fdi(bus, "Scan");
    expect([ServiceError, schemaFaults(document, XSD[bus]), xpath(document, "namespace-uri(/*)")]).toEqual([
      0,
      "",
      NAMESPACE[bus],
    ]);
    return (...paths) => paths.map((path) => xpath(document, path));
  }

  test("a PROFIBUS scan has each kind of device, with its text as text", async () => {
    const stations = [
      { address: 3, gsd: VALVES },
      { address: 5, gsd: REMOTE_IO, identity: { orderId: NASTY, serialNumber: "a\x01b" } },
      { address: 20, gsd: TRANSMITTER, identity: { hardwareRevision: "HW 2" } },
    ];
    const read = await scanned("dp", { stations });
    const of = (address, name) => `//ConnectionPoint[@Address=${address}]/Identification/@${name}`;
    expect(read("count(//ConnectionPoint)", `count(${of(3, "*")})`, of(3, "Ident_Number"))).toEqual([
      "3",
      "1",
      "65281",
    ]);
    expect(read(of(5, "ORDER_ID"), of(5, "SERIAL_NUMBER"), of(5, "REV_COUNTER"), of(5, "IM_VERSION"))).toEqual([
      NASTY,
      "a?b",
      "0",
      "0101",
    ]);
    expect(read(of(20, "DEVICE_ID"), of(20, "PROFILE_ID"), of(20, "HARDWARE_REVISION"))).toEqual([
      "Temperature tran",
      "16386",
      "",
    ]);
  });

  test("a PROFINET scan leaves out a name that the schema does not take", async () => {
    const read = await scanned("pn", {
      devices: [pnIo(), pnDevice(NASTY, 12), pnDevice(undefined, 0, { ip: undefined })],
    });
    const io = "//ConnectionPoint[@DNSName='io']";
    expect(
      read("count(//ConnectionPoint)", "count(//@DNSName)", `${io}/@MAC`, `${io}/@SubnetMask`, `${io}/*/@VendorID`),
    ).toEqual(["3", "1", macOf(1), "255.255.255.0", "0xFFFE"]);
  });

  test("an HSE scan has one connection point for each VFD, with its blocks", async () => {
    const read = await scanned("hse", {
      hosts: [hseDevice("FT", { deviceType: 2, vfds: [{ blocks: [{ ...LOOP[0], tag: NASTY }] }, { blocks: [] }] })],
    });
    const block = "//ConnectionPoint[1]/BlockScanInstance[@DirectoryPosition=1]";
    expect(
      read(
        "//ConnectionPoint[2]/@OrdinalNumber",
        "//@Address",
        "//@DEV_TYPE",
        "//@ITK_VER",
        `${block}/@BlockTag`,
        `${block}/@DDItem`,
      ),
    ).toEqual(["3", "192.0.2.10", "2", "6", NASTY, String(0x800201d0)]);
  });

  describe.each(["dp", "pn", "hse"])("on %s", (bus) => {
    test("an empty scan is a Network with no children", async () => {
      expect((await scanned(bus, { stations: [], devices: [], hosts: [] }))("local-name(/*)", "count(/*/*)")).toEqual([
        "Network",
        "0",
      ]);
    });

    test("direct access takes sendData and gives receiveData: on a relation, on a device's node, and between Init and End", async () => {
      const { fdi, value, connect, addNode } = await threeBuses();
      await addNode({ id: "device", parent: bus, address: ADDRESS[bus] });
      const exchange = async (node, document, more = {}) => {
        const { receiveData } = await fdi(node, "Transfer", { sendData: document, ...more });
        expect([schemaFaults(document, XSD[bus]), schemaFaults(receiveData, XSD[bus])]).toEqual(["", ""]);
        return xpath(receiveData, "/*/@REPLY | /*/@ReadData");
      };
      expect(await exchange("device", sendData(bus, "WRITE", "42A00000"))).toBe("");
      expect(await value("device", "InitDirectAccess", { Context: "" })).toBe(0);
      expect(await exchange("device", sendData(bus, "READ"))).toBe("42A00000");
      expect([await value("device", "EndDirectAccess"), await value("device", "EndDirectAccess")]).toEqual([0, -1]);
      await connect(bus);
      expect(await exchange(bus, sendData(bus, "READ"), ID)).toBe("42A00000");
    });
  });

  test("any text comes back from the writer, but for what XML cannot carry", async () => {
    const texts = fc.sample(
      fc.array(
        fc.oneof(
          fc.constantFrom("&", "&amp;", "&#10;", "<", "]]>", '"', "\r", "\n", "\t", " ", "\x00", "\ud800"),
          fc.string({ unit: "binary", maxLength: 3 }),
        ),
      ),
      { seed: 1, numRuns: 40 },
    );
    for (const text of texts.map((parts) => `x${parts.join("")}x`)) {
      const document = await writeXml(element("a", { b: text }, text));
      const expected = text.replace(/[^\t\n\r -\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu, "\ufffd");
      expect([xpath(document, "/a/@b"), xpath(document, "/a")]).toEqual([expected, expected]);
    }
  });
});

test("a sendData that is malformed, another bus's, or has entities, is -5, and nothing is sent", async () => {
  const { value, addNode, adapter, bus } = await threeBuses();
  await addNode({ id: "io", parent: "dp", address: 5 });
  const good = sendData("dp", "WRITE", "01020304");
  const entity = good
    .replace("<P:", '<!DOCTYPE a [<!ENTITY e "01020304">]><P:')
    .replace('REQUEST="01020304"', 'REQUEST="&e;"');
  for (const document of [
    "",
    5,
    good.slice(0, -1),
    sendData("pn", "WRITE", "01020304"),
    good.replace("sendData", "receiveData"),
    good.replace("SLOT", "SUBSLOT"),
    good.replace('"1"', '"0x1"'),
    entity,
  ]) {
    expect([document, await value("io", "Transfer", { sendData: document })]).toEqual([document, -5]);
  }
  expect(bus.log.filter((entry) => entry.adapter === adapter)).toEqual([]);
});

test("the schemas are served", async () => {
  const { get } = await threeBuses();
  const { items } = await ok(get("/v1/schemas"));
  expect(items.map(({ name }) => name)).toEqual(expect.arrayContaining(Object.values(XSD)));
  expect((await get("/v1/schemas/fdi-hse.xsd").buffer()).text).toContain(`targetNamespace="${NAMESPACE.hse}"`);
  await refused(get("/v1/schemas/..%2F..%2Fpackage.json"), 404, "route.notFound");
});

describe("the information model", () => {
  test("of a bus names its protocol, its methods and its connection points, and asks no device", async () => {
    const { get, addNode, bus } = await threeBuses();
    await addNode({ id: "io", parent: "dp", address: 5 });
    expect(await ok(get("dp/fdi"))).toMatchObject({
      fdiVersion: "1.3.0",
      communicationDevice: {
        protocolTypes: ["Profibus_DP", "Profibus_PA"],
        methods: expect.arrayContaining(["Connect", "ScanNext"]),
        connectionPoints: [{ node: "io", ConnectionPoint: { Address: 5 } }],
      },
    });
    expect((await ok(get("hse/fdi"))).communicationDevice.methods).not.toContain("BeginConnect");
    expect([(await ok(get("io/fdi?offline=true"))).protocolType, bus.log]).toEqual(["Profibus_DP", []]);
  });

  test("of a PA device has the Identification group and the PA-DIM mapping", async () => {
    const { get, job } = await threeBuses({
      stations: [
        { address: 21, gsd: POSITIONER, identity: { orderId: "POS", serialNumber: "P-1", softwareRevision: "1.4" } },
      ],
    });
    await job("dp/scans", { adopt: true });
    const model = await ok(get("dp-21/fdi"));
    expect(model).toMatchObject({
      protocolType: "Profibus_PA",
      connectionPointType: "ConnectionPoint_Profibus_PA",
      properties: { SerialNumber: "P-1", RevisionCounter: 0 },
      Identification: { Ident_Number: 0xff04, MANUFACTURER_ID: 0xffff, ORDER_ID: "POS", PROFILE_ID: 0x9700 },
      DeviceHealth: "NORMAL",
    });
    expect(model.paDim).toHaveLength(9);
    expect(model.paDim).toContainEqual({
      browseName: "SoftwareRevision",
      dictionaryId: "0112/2///61987#ABA601#006",
      source: "PB.SOFTWARE_REVISION",
      value: "1.4",
    });
  });

  test("of a PROFINET and an HSE device has their connection points, and HSE's blocks", async () => {
    const { get, job, demoType } = await threeBuses();
    await demoType("010101.cfh");
    for (const bus of ["pn", "hse"]) await job(`${bus}/scans`, { adopt: true });
    expect(await ok(get("pn-io/fdi"))).toMatchObject({
      ConnectionPoint: { MAC: macOf(1), IPv4: "192.168.0.11", DNSNAME: "io", VALID: true },
      Identification: { VendorID: 0xfffe, DeviceID: 1, REV_COUNTER: 0, IM_VERSION: "0101" },
    });
    const model = await ok(get("hse-192.0.2.10/fdi"));
    expect(model).toMatchObject({
      ConnectionPoint: { Address: HOST, OrdinalNumber: 2 },
      properties: {
        SerialNumber: "FFFFFF0001-SIM-0001",
        RevisionCounter: -1,
        DeviceRevision: "1",
        SoftwareRevision: "",
      },
      Identification: { MANUFAC_ID: 0xffffff, DEV_TYPE: 2, DEV_REV: 1, ITK_VER: 6 },
    });
    expect(model.Blocks[1]).toMatchObject({
      BlockTag: "AI1",
      DirectoryPosition: 1,
      properties: { RevisionCounter: 0, ActualMode: 0x10, TargetMode: 0x10 },
    });
  });

  test("of a silent device has what the project knows, and why", async () => {
    const { get, addNode, demoType } = await threeBuses();
    await addNode({ id: "gone", parent: "dp", address: 9, deviceType: await demoType("DEMOFF02.gsd") });
    expect(await ok(get("gone/fdi"))).toMatchObject({
      Identification: { Ident_Number: 0xff02 },
      properties: { Model: expect.any(String) },
      error: { code: "station.silent" },
    });
  });
});
