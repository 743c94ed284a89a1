import { readFileSync } from "node:fs";
import { join } from "node:path";
import Ajv from "ajv";
import { unzipSync } from "fflate";
import { parse } from "yaml";
import { parseDefinition } from "../../src/definitions/definition";
import { scratchFolder } from "../support/cleanup";
import { byId, record, transmitter, withDevices } from "../support/devices";
import { REMOTE_IO } from "../support/files";
import { ok, refused, startService } from "../support/service";

const read = (path) => readFileSync(join(__dirname, "../..", path), "utf8");
const EXAMPLE = read("examples/definition.yaml");
const meetsSchema = (text) =>
  new Ajv({ strict: false }).compile(JSON.parse(read("schemas/json/device-definition.json")))(parse(text));
const one = (fields, base = "gsd") =>
  `deviceDefinition: 1\nid: x\nname: X\nbase: ${base}\nparameters:\n  A: { ${fields} }\n`;

async function defined(options = {}) {
  const service = await startService({
    stations: [transmitter(20, { definition: parseDefinition(Buffer.from(EXAMPLE)) })],
    ...options,
  });
  await service.demoType("DEMOFF03.gsd");
  await service.addType(EXAMPLE, "definition.yaml");
  await service.addBus({ access: "write" });
  await service.scan({ adopt: true });
  return service;
}

test("an uploaded definition is the DTM that a scan takes, with its parameters beside the profile's", async () => {
  const { get, patch, writes } = await defined();
  expect(await ok(get("dp-20"))).toMatchObject({ dtm: "demo-temperature", deviceType: expect.stringMatching(/^gsd/) });
  expect(byId((await ok(get("dp-20/device/parameters"))).items)).toMatchObject({
    SENSOR_TYPE: { value: 1, text: "Pt100", address: "API0SLOT2INDEX20" },
    WIRES: { value: 3 },
    BREAK_CHECK: { value: true },
    HOURS: { value: 1200, unit: "h", writable: false },
    "AnalogInputFB.1.OUT": { unit: "°C" },
  });
  await ok(patch("dp-20/device/parameters", { values: { SENSOR_TYPE: "Type K", WIRES: 4, OFFSET: -1.5 } }));
  expect(writes()).toEqual(["20 2/20 10", "20 2/21 84", "20 2/22 bfc00000"]);
  await refused(patch("dp-20/device/parameters", { values: { WIRES: 5 } }), 422, "value.invalid");
  await refused(patch("dp-20/device/parameters", { values: { HOURS: 0 } }), 422, "parameter.readOnly");
});

test("backup, FDI and a restart work with it, and it stays while a node uses it", async () => {
  const folder = scratchFolder();
  const { job, station, writes, get, remove, close } = await defined({ folder });
  await job("dp/upload");
  station(20).records.write(2, 21, Uint8Array.of(0x42));
  expect((await job("dp/compare")).result.differences.map(({ id }) => id)).toEqual(["WIRES", "BREAK_CHECK"]);
  await job("dp/download");
  // Bit 6 is in no parameter, and stays as the device has it.
  expect(writes()).toEqual(["20 2/21 c3"]);
  const { id } = (await ok(get("/v1/device-types"))).items.find(({ dtm }) => dtm);
  expect(await ok(get("dp-20/fdi"))).toMatchObject({ protocolType: "Profibus_PA", DeviceHealth: "NORMAL" });
  const fdix = await ok(get(`/v1/device-types/${(await ok(get("dp-20"))).deviceType}/package`).responseType("blob"));
  expect(Buffer.concat(Object.values(unzipSync(fdix))).toString()).toMatch(
    /VARIABLE p_SENSOR_TYPE[^]*Pt1000[^]*HI_LIM/,
  );
  await refused(remove(`/v1/device-types/${id}`), 409, "deviceType.inUse");
  await close();
  expect((await ok((await startService({ folder })).get("dp-20/parameters/SENSOR_TYPE"))).text).toBe("Pt100");
});

test("a block's parameter is found through the directory, and none may cover the profile's own", async () => {
  const { addType, patch, get } = await withDevices("profibus-pa", [transmitter(20)]);
  await addType(one("block: AnalogInputFB.1, index: 5, type: Unsigned8, access: write", "pa"));
  await ok(patch("d20", { dtm: "x" }));
  expect((await refused(get("d20/device/parameters"), 422, "definition.invalid")).detail).toContain(
    "where the profile has a parameter",
  );
});

test.each([
  ["slot: 1, index: 2, type: Unsigned16", true, true],
  ["slot: 1, index: 2, type: VisibleString, length: 8", true, true],
  ["slot: 1, index: 2, type: Word", false, false],
  ["slot: 1, index: 255, type: Float", false, false],
  ["slot: 1, index: 2, type: Float, acess: write", false, false],
  ["index: 2, type: Float", false, false],
  ["slot: 1, index: 2, type: OctetString", false, false],
  ["slot: 1, index: 2, type: Unsigned8, bit: 6, bits: 3", false, true],
  ["slot: 1, index: 2, type: Unsigned8, default: 256", false, true],
])("{ %s } is taken: %s, and meets the JSON Schema: %s", async (fields, taken, meets) => {
  const { status } = await (await startService()).upload(one(fields), "x.yaml");
  expect([status < 300 || status, meetsSchema(one(fields))]).toEqual([taken || 422, meets]);
});

test("a draft from a live device is read-only, loads, and was made without a write", async () => {
  const stations = [{ address: 5, gsd: REMOTE_IO, records: [record(1, 7, "0a0b"), record(1, 8, "426f696c65722034")] }];
  const { job, writes, addType, patch, read: values } = await withDevices("profibus-gsd", stations);
  const { definition } = (await job("d5/definition-draft", { slots: 1 })).result;
  expect([writes(), meetsSchema(definition), meetsSchema(EXAMPLE)]).toEqual([[], true, true]);
  await ok(patch("d5", { deviceType: await addType(definition, "draft.yaml") }));
  expect(await values("d5")).toMatchObject({
    SLOT1_INDEX7: { value: "0a0b", writable: false },
    SLOT1_INDEX8: { value: "Boiler 4" },
  });
});

test("a draft from an item list has each item's place, type, unit and enumeration", async () => {
  const { post } = await startService();
  const list = `<FDT xmlns:fdt="x"><DtmItemInfoList><DtmItemInfo fdt:id="Damping time" fdt:dataType="unsigned" fdt:byteLength="2">
    <fdt:SemanticInformation address="API0SLOT3INDEX44"/><fdt:Unit name="s"/><fdt:EnumeratorEntry index="0" name="Off"/></DtmItemInfo></DtmItemInfoList></FDT>`;
  expect(parse((await ok(post("/v1/definition-drafts").type("xml").send(list))).definition).parameters).toEqual({
    Damping_time: { slot: 3, index: 44, type: "Unsigned16", unit: "s", enumeration: { 0: "Off" } },
  });
});
