import fc from "fast-check";
import { decodeDescription } from "../../src/profidrive/description";
import { decodeResponse, encodeRequest, isReadRequest } from "../../src/profidrive/pdu";
import { record, transmitter, withDevices } from "../support/devices";
import { containing, DRIVE, hex, thrown, toHex } from "../support/files";
import { ok, refused } from "../support/service";

const drive = (spec = {}, more = {}) => ({
  address: 10,
  gsd: DRIVE,
  drive: { slot: 1, delayMs: 25, ...spec },
  ...more,
});
const drives = (stations, settings = {}) => withDevices("profidrive", stations, settings);

describe("the codec", () => {
  // From ABB's FPBA-01 manual.
  const p918 = { reference: 9, driveObject: 1, addresses: [{ attribute: 0x10, elements: 0, pnu: 918, subindex: 0 }] };

  test("gives the bytes of a vendor's examples", () => {
    expect(encodeRequest(p918)).toEqual(hex("09 01 01 01 10 00 03 96 00 00"));
    const element = {
      reference: 7,
      driveObject: 1,
      addresses: [{ attribute: 0x10, elements: 1, pnu: 12, subindex: 2 }],
    };
    const change = encodeRequest({ ...element, values: [{ format: 0x42, count: 1, data: hex("0258") }] });
    expect(change).toEqual(hex("07 02 01 01 10 01 00 0C 00 02 42 01 02 58"));
    const response = hex("09 01 01 01 42 01 00 03");
    expect(decodeResponse(p918, response)).toEqual([{ format: 0x42, count: 1, data: hex("0003") }]);
    for (const cut of response.keys())
      expect(thrown(() => decodeResponse(p918, response.subarray(0, cut))).code).toBe("wire.truncated");
  });

  test("reads a description", () => {
    const name = toHex(Buffer.from("Fixed speeds".padEnd(16)));
    expect(
      decodeDescription(hex(`4203 0004 3f800000 0000 00000000 ${name} fffff448 00000bb8 0000 0000 0000 0000`)),
    ).toEqual({
      ...{ dataType: 3, readOnly: true, resetOnly: false, array: true, elements: 4, name: "Fixed speeds" },
      limits: { min: -3000, max: 3000 },
    });
  });

  test("takes no change for a read, and survives any response", () => {
    const address = fc.record({
      attribute: fc.constantFrom(0x10, 0x20, 0x30),
      elements: fc.nat(234),
      pnu: fc.nat(0xffff),
      subindex: fc.nat(0xffff),
    });
    fc.assert(
      fc.property(
        fc.array(address, { minLength: 1, maxLength: 39 }),
        fc.uint8Array({ minLength: 1 }),
        (addresses, data) => {
          const request = { reference: 1, driveObject: 1, addresses };
          const values = addresses.map(() => ({ format: 0x41, count: data.length, data }));
          const [read, change] = [encodeRequest(request), encodeRequest({ ...request, values })];
          expect([read, change, Buffer.concat([read, data])].map(isReadRequest)).toEqual([true, false, false]);
          // A change's value blocks are laid out as a response's are.
          const response = Buffer.concat([read.subarray(0, 4), change.subarray(read.length)]);
          expect(decodeResponse(request, response)).toEqual(values);
          try {
            expect(decodeResponse(request, Buffer.concat([read.subarray(0, 3), data]))).toHaveLength(addresses.length);
          } catch (error) {
            expect(error.code).toMatch(/^wire\./);
          }
        },
      ),
    );
  });
});

test("a drive's parameters are read with read access, several in a request, with their descriptions", async () => {
  const { read, writes, audit, forget } = await drives([drive()], { access: "read" });
  const found = await read("d10");
  expect(found["DO1.PNU1120"]).toMatchObject({
    ...{
      label: "Ramp-up time",
      value: 10,
      dataType: "FLOAT",
      range: { min: 0, max: 650 },
      writable: true,
      kind: "configuration",
    },
    ...{
      semanticId: "DO1.PNU1120",
      address: "API0SLOT1INDEX47.DO1.1120",
      applicationDomain: "FDT_PROFIBUS_PROFIDRIVE",
    },
  });
  expect(found["DO1.PNU1001"]).toMatchObject({ value: [0, 300, 900, -300], elements: 4 });
  expect(found["DO1.PNU2100"].value).toHaveLength(128);
  expect([found["DO1.PNU21"], found["DO1.PNU970"]]).toMatchObject([
    { kind: "dynamic", writable: false },
    { kind: "command" },
  ]);
  forget();
  await read("d10", "?id=DO1.PNU1120&id=DO1.PNU1001.3");
  expect(writes().at(-1)).toMatch(/^10 1\/47 ..010102100004600000100103e90003$/);
  expect(await audit()).toEqual([]);
});

test("a drive is identified by P964 and P965", async () => {
  const { get } = await drives([drive({ slot: 0 }, { im: false, identity: { manufacturerId: 42 } })], {
    access: "read",
  });
  expect(await ok(get("d10/identification"))).toMatchObject({
    manufacturerId: 42,
    deviceTypeCode: 120,
    softwareRevision: "4.70",
    profileRevision: 42,
  });
});

test("changes go together, a long array in parts, and errors come in words", async () => {
  const { write, writes, read } = await drives([drive({ running: true })]);
  const changes = () =>
    writes()
      .filter((each) => /47 ..02/.test(each))
      .map((each) => each.slice(10));
  await ok(write("d10", { "DO1.PNU1120": 2.5, "DO1.PNU1001.1": -2 }));
  expect(changes()).toEqual(["020102" + "100103e90001" + "100004600000" + "0301fffe" + "080140200000"]);
  const curve = Array.from({ length: 128 }, (_, at) => at);
  await ok(write("d10", { "DO1.PNU2100": curve, "DO1.PNU199": "Pump" }));
  expect(await read("d10", "?id=DO1.PNU2100,DO1.PNU199")).toMatchObject({
    "DO1.PNU2100": { value: curve },
    "DO1.PNU199": { value: "Pump" },
  });
  const sent = changes().length;
  await refused(write("d10", { "DO1.PNU1120": 651 }), 422, "value.invalid");
  await refused(write("d10", { "DO1.PNU1001": [1, 2] }), 422, "value.invalid");
  await refused(write("d10", { "DO1.PNU21": 1 }), 422, "parameter.readOnly");
  await refused(write("d10", { "DO1.PNU5": 1 }), 422, "parameter.unknown");
  await refused(write("d10", { "DO1.PNU970": 1 }), 403, "access.forceRequired");
  expect(changes()).toHaveLength(sent);
  expect(await refused(write("d10", { "DO1.PNU304": 230, "DO1.PNU1121": 3 }), 502, "station.refused")).toMatchObject({
    detail: containing("operating state forbids it"),
    driveError: 0x11,
    written: [{ id: "DO1.PNU1121" }],
    notWritten: ["DO1.PNU304"],
  });
});

test("a drive without descriptions, which takes one parameter at a time, is backed up by the user's list", async () => {
  const { job, patch, write, writes, read } = await drives([drive({ simple: true })]);
  await ok(patch("d10", { settings: { parameters: ["DO1.PNU304", "DO1.PNU1001.2"] } }));
  await job("d10/upload");
  await ok(write("d10", { "DO1.PNU304": 230, "DO1.PNU1001.2": 600 }));
  expect(writes().filter((each) => each.endsWith("020101100103e9000242010258"))).toHaveLength(1);
  expect((await job("d10/download")).result.devices[0].written).toHaveLength(2);
  expect((await read("d10"))["DO1.PNU304"].value).toBe(400);
});

test("a download restores a drive after a factory reset, and neither saves nor resets it", async () => {
  const { job, write, station } = await drives([drive()]);
  await ok(write("d10", { "DO1.PNU1082": 2900, "DO1.PNU1001": [1, 2, 3, 4] }));
  await job("d10/upload");
  await ok(write("d10", { "DO1.PNU970": 1 }, { force: true }));
  const [{ written, notes }] = (await job("d10/download")).result.devices;
  expect([written.map(({ id }) => id), notes, station(10).drive.saves]).toEqual([
    ["DO1.PNU1001", "DO1.PNU1082"],
    [containing("P971")],
    0,
  ]);
});

test("under read access, only a read request passes, and only to a drive's mailbox", async () => {
  const other = transmitter(20, { records: [record(1, 47, "00".repeat(10))] });
  const { put, patch, writes, get } = await drives([drive(), other], { access: "read" });
  const ask = { data: "09 01 01 01 10 00 03 96 00 00" };
  await refused(put("d10/records/1/47", { data: "07 02 01 01 10 01 00 0C 00 02 42 01 02 58" }), 403, "access.denied");
  await refused(put("d10/records/0/47", ask), 403, "access.denied");
  await refused(get("d20/device/parameters"), 409, "dtm.unsupported");
  await ok(patch("d20", { dtm: "profibus-pa" }));
  await refused(put("d20/records/1/47", ask), 403, "access.denied");
  expect(writes()).toEqual([]);
  await ok(put("d10/records/1/47", ask));
});

test("a change whose answer is lost is unknown, and is not sent again", async () => {
  const { write, intercept, station, writes } = await drives([drive()]);
  intercept(10, 1, 47, (carryOut, data) => ((station(10).faults.silent = data[1] === 2), carryOut()));
  expect(await refused(write("d10", { "DO1.PNU1120": 1 }), 504, "write.unknown")).toMatchObject({
    unknown: ["DO1.PNU1120"],
  });
  expect(writes().filter((each) => /47 ..02/.test(each))).toHaveLength(1);
});
