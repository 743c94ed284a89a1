import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { Reader } from "../../src/base/bytes";
import { decodeFrame, encodeFrame } from "../../src/hart/frame";
import { pack, unpack } from "../../src/hart/packed";
import { decodeDirectory, isReadRequest } from "../../src/hart/tunnel";
import { record, withDevices } from "../support/devices";
import { containing, HART_IO, hex, named, thrown } from "../support/files";
import { describeWithData, SHARED_DATA } from "../support/needs";
import { NODES, ok, refused } from "../support/service";

// By command. Each was dissected by tshark 4.0.17, which gave the values that the tests expect.
const RESPONSES = {
  0: "068000180000fef9f9050701010800000001050400010000f900f9016a",
  1: "86b9f9000001010700002041cc00006c",
  2: "86b9f9000001020a00004140000042480000c4",
  3: "86b9f9000001031a0000414000002041cc0000073f8000000c42c8000039424800007f",
  7: "86b9f900000107040040000185",
  12: "86b9f90000010c1a004020530c3e0820820820820820820820820820820820820820f8",
  13: "86b9f90000010d170000514b71c3182024e30552082082082082082001027c8a",
  14: "86b9f90000010e1200400000012044548000c348000041200000c0",
  15: "86b9f90000010f14004000002042c80000000000003f00000000fa00f3",
  16: "86b9f90000011005004001020392",
  20: "86b9f90000011422000054542d3130310000000000000000000000000000000000000000000000000000ec",
  48: "86b9f9000001300b0010000000000000010000ed",
};
const decode = (bytes) => decodeFrame(new Reader(bytes, "frame"));

describe("the codecs", () => {
  test.each(Object.entries(RESPONSES))(
    "the response to command %s encodes again, and is refused when cut or damaged",
    (_, frame) => {
      const bytes = hex(frame);
      expect(encodeFrame(decode(bytes))).toEqual(bytes);
      for (let cut = 0; cut < bytes.length - 1; cut++)
        expect(thrown(() => decode(bytes.subarray(0, cut))).code).toBe("wire.truncated");
      expect(thrown(() => decode(bytes.with(-2, bytes.at(-2) ^ 1))).code).toBe("wire.malformed");
    },
  );

  test("frames and packed text come back as they went", () => {
    const address = fc.oneof(...[1, 5].map((length) => fc.uint8Array({ minLength: length, maxLength: length })));
    const frame = fc.record({
      type: fc.constantFrom(2, 6),
      address,
      command: fc.nat(255),
      data: fc.uint8Array({ maxLength: 255 }),
    });
    fc.assert(fc.property(frame, (each) => expect(decode(encodeFrame(each))).toEqual(each)));
    fc.assert(
      fc.property(fc.stringMatching(/^[ -_]{0,32}$/), (text) => expect(unpack(pack(text, 24))).toBe(text.trim())),
    );
    fc.assert(fc.property(fc.uint8Array(), (bytes) => expect(isReadRequest(bytes) && bytes.length < 4).toBe(false)));
  });

  test.each([
    ["00 05 82 98 CF 38 84 F0 01 00 98", true], // the ET 200iSP manual's two examples
    ["20 05 01 00", true],
    ["20 05 26 00", false],
    ["20 05 30 01 00", false],
    ["60 05 01 00", false],
    ["20 05 01 00 20 05 2a 00", false],
    ["00 05 82 98 CF 38 84 F0 2a 00 b3", false],
  ])("%s only reads: %s", (request, reads) => expect(isReadRequest(hex(request))).toBe(reads));

  test("a directory gives each channel's request record, and other bytes give none", () => {
    expect(decodeDirectory(hex("0200ff01 02 01 95 81 ff 8384 0a0c")).requestIndices).toEqual([10, 12]);
    expect(decodeDirectory(hex("0200ff01 04 01 95 81 ff 81818181")).requestIndices).toEqual([80, 82, 84, 86]);
    expect([hex("00".repeat(17)), hex("42c80000")].map(decodeDirectory)).toEqual([undefined, undefined]);
  });
});

const instruments = [
  { channel: 0, tag: "TT-1", measurement: { value: 64 } },
  { channel: 2, tag: "PT-2", revision: 5, unit: 7 },
];
const remoteIo = (more = {}) => ({
  address: 7,
  gsd: HART_IO,
  modules: named("8 DI", "4 AI HART"),
  hart: [{ slot: 2, instruments }],
  ...more,
});

async function gateway(settings = {}, station = remoteIo()) {
  const service = await withDevices("hart-remote-io", [station], settings);
  await service.addNode({ id: "tt", parent: "d7", address: "2.0" });
  return service;
}

/** Answers channel 2.0 from a script, after two polls. */
function script(service, answer) {
  let responses = [];
  const { records } = service.station(7);
  records.attach(2, 80, {
    write: (data) => void (responses = ["0200", "0300", answer(decode(data.subarray(2)).command)]),
  });
  records.attach(2, 81, { read: () => hex(responses.length > 1 ? responses.shift() : responses[0]) });
}
const golden = (command) => `0400 ${RESPONSES[command]} 0000`;

test("an instrument that is not the simulator's is read through the remote I/O, with read access", async () => {
  const service = await gateway({ access: "read" });
  script(service, golden);
  const values = Object.values(await service.read("tt")).map(({ id, value, unit }) => [
    id,
    unit ? `${value} ${unit}` : value,
  ]);
  expect(Object.fromEntries(values)).toMatchObject({
    ...{ PV: "25.5 °C", SV: "1 bar", TV: "100 kPa", QV: "50 %", LOOP_CURRENT: "12 mA", PERCENT_OF_RANGE: "50 %" },
    ...{
      TAG: "TT-101",
      DESCRIPTOR: "INLET",
      DATE: "2024-02-01",
      LONG_TAG: "TT-101",
      MESSAGE: "HELLO",
      FINAL_ASSEMBLY_NUMBER: 0x010203,
    },
    ...{
      UPPER_RANGE_VALUE: "100 °C",
      DAMPING: "0.5 s",
      LOWER_TRANSDUCER_LIMIT: "-200 °C",
      LOOP_CURRENT_MODE: 1,
      DEVICE_TYPE: 0xf9f9,
    },
  });
  expect(service.writes()).toEqual(expect.arrayContaining(["7 2/80 00ff0280000082", "7 2/80 00ff82b9f90000010100c2"]));
  expect(await ok(service.get("tt/diagnosis"))).toMatchObject({
    ne107: "maintenanceRequired",
    flags: ["moreStatus", "maintenanceRequired"],
  });
  expect(await ok(service.get("tt/identification"))).toMatchObject({
    address: "2.0",
    kind: "HART",
    manufacturerId: 249,
    tag: "TT-101",
  });
  expect(await service.audit()).toEqual([]);
});

test("a scan below the gateway finds the modules and their instruments, and a bus upload covers them", async () => {
  const { job, get, addNode, post } = await gateway({ access: "read" });
  await addNode({ id: "gone", parent: "d7", address: "2.1" });
  expect((await job("d7/scans", { adopt: true })).result.stations).toMatchObject([
    { address: "2.0", tag: "TT-1", node: "tt", profileRevision: 7 },
    { address: "2.1", configuredState: "configuredAndNotPhysicallyAvailable" },
    { address: "2.2", tag: "PT-2", node: "d7-2.2", profileRevision: 5, matches: [{ dtm: "hart-device" }] },
  ]);
  expect(await ok(get("d7-2.2/device/parameters/PV"))).toMatchObject({ value: 21.5, unit: "bar" });
  expect((await job("dp/upload")).result.devices.map(({ node, state }) => `${node} ${state}`)).toEqual([
    "d7 done",
    "tt done",
    "gone failed",
    "d7-2.2 done",
  ]);
  await refused(post(NODES, { parent: "d7", address: 2.3 }), 400, "address.invalid");
  await refused(post(NODES, { parent: "d7", address: "2.0" }), 409, "address.inUse");
});

test("a write needs write access, is audited, keeps the other fields, and is restored", async () => {
  const { write, writes, job, audit, patch, station } = await gateway();
  await job("tt/upload");
  await refused(write("tt", { TAG: "lower" }), 422, "value.invalid");
  await refused(write("tt", { DAMPING: 1 }), 422, "parameter.readOnly");
  await ok(write("tt", { DESCRIPTOR: "INLET", DATE: "2024-02-01" }));
  expect(writes().filter((each) => each.includes("0000011215"))).toEqual([
    containing(/1215514b7182082024e30552082082082082082001027c..$/),
  ]);
  expect(await audit()).toMatchObject([{ action: "Write", address: 7, outcome: "done" }]);
  expect((await job("tt/download")).result.devices[0].written.map(({ id }) => id)).toEqual(["DESCRIPTOR", "DATE"]);
  station(7).instruments[0].spec = { ...instruments[0], writeProtected: true };
  await refused(write("tt", { MESSAGE: "X" }), 409, "device.writeProtected");
  await ok(patch("dp", { settings: { access: "read" } }));
  await refused(write("tt", { MESSAGE: "X" }), 403, "access.denied");
});

test("under read access, a HART request passes only where a HART module is", async () => {
  const { put, writes } = await gateway({ access: "read" }, remoteIo({ records: [record(1, 80, "00".repeat(7))] }));
  await refused(put("d7/records/1/80", { data: "00ff0280000082" }), 403, "access.denied");
  await refused(put("d7/records/2/131", { data: "00ff0280000082" }), 403, "access.denied");
  await refused(put("d7/records/2/80", { data: "20052a00" }), 403, "access.denied");
  expect(writes()).toEqual([]);
  await ok(put("d7/records/2/80", { data: "00ff0280000082" }));
});

test.each([
  ["an open line", "0720 03", 504, { code: "station.silent", errorCode: "072003", detail: containing("open line") }],
  [
    "the module's refusal",
    "0760 03",
    502,
    { code: "station.refused", errorCode: "076003", detail: containing("not allowed") },
  ],
  [
    "the device's refusal",
    "0730 10",
    502,
    { code: "station.refused", responseCode: 16, detail: containing("restricted") },
  ],
  ["another command's response", golden(2), 502, { code: "wire.malformed", detail: containing("86 B9 F9") }],
  ["no end", "0300", 504, { code: "station.silent" }],
])("%s comes through both levels", async (_, response, status, problem) => {
  const service = await gateway();
  script(service, (command) => (command === 0 ? golden(0) : response));
  expect(await refused(service.get("tt/device/parameters/PV"), status, problem.code)).toMatchObject({
    ...problem,
    via: ["d7"],
  });
});

test("the remote I/O's own error code and length limit reach the HART connection", async () => {
  const { post, intercept, station, wait } = await gateway();
  const { communicationReference, maxLenDataUnit, protocolId } = await ok(post("tt/connections"));
  expect([maxLenDataUnit, protocolId]).toEqual([64, "036D1498-387B-11D4-86E1-00E0987270B9"]);
  const send = (body) =>
    post(`/v1/connections/${communicationReference}/transactions`, { service: "DataExchange", ...body });
  expect(await ok(send({ commandNumber: 1 }))).toMatchObject({
    communicationData: "2042800000",
    responseCode: 0,
    deviceStatus: 0,
  });
  await refused(send({ commandNumber: 17, communicationData: "00".repeat(65) }), 422, "value.invalid");
  intercept(7, 2, 80, () => 0xa2);
  expect(await refused(send({ commandNumber: 1 }), 502, "station.refused")).toMatchObject({ errorCode: "80a200" });
  // Without an address, the connection is to the remote I/O itself.
  expect(await ok(post("d7/connections"))).toMatchObject({ busAddress: 7, maxLenDataUnit: 240 });
  station(7).ms2.limits.maxLenDataUnit = 48;
  station(7).powerCycle();
  await wait(6000);
  expect((await ok(post("d7/connections", { protocolId: "HART", busAddress: "2.2" }))).maxLenDataUnit).toBe(37);
});

test("each HART channel has a document for DPV1 and one for HART", async () => {
  const { patch, demoType, get } = await gateway();
  await ok(
    patch("d7", { deviceType: await demoType("DEMOFF05.gsd"), configuration: { modules: named("8 DI", "4 AI HART") } }),
  );
  const [dpv1, hart] = [(await ok(get("d7/channels"))).items, (await ok(get("d7/channels?protocolId=HART"))).items];
  const third = { id: "2.in.4", gatewayAddress: "2.2", gatewayBusCategory: containing("036D1498") };
  expect(dpv1[3]).toMatchObject({
    ...third,
    protocolId: containing("036D1499"),
    dpAddress: { bitPosition: 40 },
    dpV1Address: { slotNumber: 2, index: 84 },
  });
  expect([dpv1.length, hart.length, hart[2].dpAddress]).toEqual([5, 4, undefined]);
  expect(hart[2]).toMatchObject({ ...third, protocolId: containing("036D1498") });
});

describeWithData("a vendor's remote I/O", () => {
  test("gets this DTM by its GSD, and has HART documents for its module", async () => {
    const { addType, addNode, get } = await gateway();
    const deviceType = await addType(readFileSync(join(SHARED_DATA, "gsd/si04801e.gsg")), "si04801e.gsg");
    const name = (await ok(get(`/v1/device-types/${deviceType}`))).modules.find((module) =>
      /7TF01.*HART/.test(module.name),
    ).name;
    const { id, dtm } = await addNode({
      parent: "dp",
      address: 8,
      deviceType,
      configuration: { modules: named(name) },
    });
    const { items } = await ok(get(`${id}/channels?protocolId=HART`));
    expect([dtm, items.length, items[7].gatewayAddress]).toEqual(["hart-remote-io", 8, "4.7"]);
  });
});
