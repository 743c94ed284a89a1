import { gsdText, hex, IO_MODULES, named, POSITIONER, REMOTE_IO } from "../support/files";
import { ok, refused, startService } from "../support/service";

async function withSlaves(settings = { masterClass: 1, access: "write" }) {
  const service = await startService({
    stations: [
      { address: 5, gsd: REMOTE_IO, modules: IO_MODULES },
      { address: 21, gsd: POSITIONER },
    ],
  });
  await service.addBus(settings);
  await service.addNode({
    id: "io",
    parent: "dp",
    address: 5,
    deviceType: await service.demoType("DEMOFF02.gsd"),
    configuration: { modules: IO_MODULES },
  });
  await service.addNode({ id: "pa", parent: "dp", address: 21, deviceType: await service.demoType("DEMOFF04.gsd") });
  if (settings.masterClass === 1) await ok(service.put("dp/mode", { mode: "operate" }));
  const outputs = (address) => service.wait(10).then(() => service.station(address).slave.io.outputs);
  return { ...service, outputs };
}

const brief = ({ items }) =>
  items.map(({ id, dataType, dpAddress }) => `${id} ${dataType} ${dpAddress.bitPosition}+${dpAddress.bitLength}`);

test("the example of IEC 62453-303-1, 9.4", async () => {
  const { addBus, addNode, addType, get } = await startService();
  const deviceType = await addType(
    gsdText(`Modular_Station = 1
    Module = "1X03 FrequencyCount" 0x51\nEndModule\nModule = "Empty" 0x00\nEndModule\nModule = "2XXX ValveBlock" 0x30\nEndModule`),
  );
  await addBus();
  const modules = named("1X03 FrequencyCount", ...Array(6).fill("Empty"), "2XXX ValveBlock");
  await addNode({ id: "rio", parent: "dp", address: 6, deviceType, configuration: { modules } });
  expect(await ok(get("rio/bmcp"))).toMatchObject({ cfgData: "5100000000000030", inputLength: 5, outputLength: 1 });
  expect((await ok(get("rio/channels"))).items).toMatchObject([
    {
      signalType: "input",
      dataType: "UINT",
      dpAddress: { bitPosition: 0, bitLength: 16 },
      dpV1Address: { api: 0, slotNumber: 1 },
    },
    {
      signalType: "input",
      dataType: "UINT",
      dpAddress: { bitPosition: 16, bitLength: 16 },
      dpV1Address: { slotNumber: 1 },
    },
    {
      signalType: "input",
      dataType: "USINT",
      dpAddress: { bitPosition: 32, bitLength: 8 },
      dpV1Address: { slotNumber: 8 },
    },
    {
      signalType: "output",
      dataType: "USINT",
      dpAddress: { bitPosition: 0, bitLength: 8 },
      dpV1Address: { slotNumber: 8 },
    },
  ]);
});

test("values are written and read typed, and each write leaves the others alone", async () => {
  const { get, put, outputs } = await withSlaves();
  await Promise.all([
    ok(put("io/channels/4.out.0/value", { value: -2 })),
    ok(put("io/channels/2.out.0/value", { value: 129 })),
  ]);
  expect(await outputs(5)).toEqual(hex("81 fffe 0000"));
  expect(await ok(get("io/channels/3.in.0/value"))).toEqual({ id: "3.in.0", value: -2 });
  for (const value of [32768, 1.5, "1", true])
    await refused(put("io/channels/4.out.0/value", { value }), 422, "value.invalid");
  await refused(put("io/channels/3.in.0/value", { value: 1 }), 422, "value.invalid");
  await refused(get("io/channels/3.in.9/value"), 404, "channel.notFound");
});

test("a PA value comes and goes with its status", async () => {
  const { get, put, outputs, station, wait } = await withSlaves();
  expect(await ok(get("pa/channels/1.in.0"))).toMatchObject({
    dataType: "FLOAT",
    statusInformation: { logic: "negative", invalidBit: 39, channel: "1.in.4" },
  });
  station(21).slave.io.source = hex("7fc00000 12 00 80");
  await wait(10);
  expect(await ok(get("pa/channels/1.in.0/value"))).toEqual({
    id: "1.in.0",
    value: "NaN",
    status: { code: 0x12, quality: "bad", limit: "high" },
  });
  await ok(put("pa/channels/1.out.0/value", { value: 50 }));
  expect(await outputs(21)).toEqual(hex("42480000 80"));
  await ok(put("pa/channels/1.out.0/value", { value: "Infinity", status: 0 }));
  expect(await outputs(21)).toEqual(hex("7f800000 00"));
});

test("a byte is split into bits, named and joined again, while the slave runs", async () => {
  const { get, put, patch, outputs, station } = await withSlaves();
  await ok(patch("io/channels/2.out.0", { dataType: "BOOL" }));
  await ok(patch("io/channels/2.out.0.3", { tag: "Pump" }));
  await ok(patch("io/channels/2.out.0.4", { dataType: "USINT", bitLength: 4 }));
  await ok(put("io/channels/Pump/value", { value: true }));
  await ok(put("io/channels/2.out.0.4/value", { value: 9 }));
  expect((await outputs(5))[0]).toBe(0x98);
  expect(brief(await ok(get("io/channels"))).slice(1, 7)).toEqual([
    ...["2.out.0 BOOL 0+1", "2.out.0.1 BOOL 1+1", "2.out.0.2 BOOL 2+1", "2.out.0.3 BOOL 3+1"],
    ...["2.out.0.4 USINT 4+4", "3.in.0 INT 8+16"],
  ]);
  await ok(patch("io/channels/2.out.0", { dataType: "SINT" }));
  expect([await ok(get("io/channels/2.out.0/value")), station(5).slave.counts.startUps]).toEqual([
    { id: "2.out.0", value: -104 },
    1,
  ]);
});

test("two words become a float with a unit and a range, within their module only", async () => {
  const { put, patch, outputs } = await withSlaves();
  await refused(patch("io/channels/4.out.2", { dataType: "FLOAT" }), 422, "value.invalid");
  await ok(patch("io/channels/4.out.0", { dataType: "FLOAT", unit: "bar", range: { min: 0, max: 10 }, index: 12 }));
  expect(await ok(put("io/channels/4.out.0/value", { value: 2.5 }))).toEqual({
    id: "4.out.0",
    value: 2.5,
    unit: "bar",
  });
  for (const value of [10.5, "NaN"]) await refused(put("io/channels/4.out.0/value", { value }), 422, "value.invalid");
  expect(await outputs(5)).toEqual(hex("00 40200000"));
});

test("a protected channel is not written, retyped, moved or removed", async () => {
  const { put, patch, get } = await withSlaves();
  await ok(patch("io/channels/4.out.2", { protectedByChannelAssignment: true, tag: "Assigned" }));
  await refused(put("io/channels/4.out.2/value", { value: 1 }), 409, "channel.protected");
  await refused(put("io/io", { outputs: "0000000000" }), 409, "channel.protected");
  await refused(patch("io/channels/4.out.0", { dataType: "DINT" }), 409, "channel.protected");
  await ok(put("io/channels/4.out.0/value", { value: 1 }));
  await ok(put("dp/mode", { mode: "stop" }));
  await refused(put("io/configuration", { modules: named("8 DI", "8 DI", "2 AI", "2 AO") }), 409, "channel.protected");
  await refused(put("io/configuration", { modules: named("8 DI") }), 409, "channel.protected");
  await ok(put("io/configuration", { modules: [...IO_MODULES, { name: "8 DO" }] }));
  expect(await ok(get("io/channels/Assigned"))).toMatchObject({ id: "4.out.2", protectedByChannelAssignment: true });
});

test("a channel that was split off stays when the protected one's neighbour is retyped", async () => {
  const { patch } = await withSlaves();
  await ok(patch("io/channels/4.out.0", { dataType: "USINT" }));
  await ok(patch("io/channels/4.out.1", { protectedByChannelAssignment: true }));
  await ok(patch("io/channels/4.out.0", { dataType: "BOOL" }));
  await refused(patch("io/channels/4.out.0", { dataType: "INT" }), 409, "channel.protected");
});

test("a changed value arrives on /v1/events, once", async () => {
  const { url, put, wait } = await withSlaves();
  await wait(100);
  const stream = await fetch(`${url}/v1/events?type=channel,master&node=io`);
  expect(stream.headers.get("content-type")).toBe("text/event-stream");
  for (const value of [7, 7, 8]) await ok(put("io/channels/2.out.0/value", { value })).then(() => wait(100));
  let text = "";
  for await (const chunk of stream.body) if (/"1.in.0","value":8/.test((text += Buffer.from(chunk)))) break;
  const events = [...text.matchAll(/^event: channel.value\ndata: (.*)$/gm)].map(([, data]) => JSON.parse(data));
  expect(events.filter(({ channel }) => channel === "1.in.0")).toMatchObject([
    { project: "default", node: "io", value: 7 },
    { value: 8 },
  ]);
});

test("another master's slave is read typed, unless its modules are not the node's", async () => {
  const { get, put, station } = await withSlaves({ access: "read" });
  station(5).slave.request(1, 61, hex("80 01 01 00 ff02 00 000000 00 03 0382 04020000"));
  station(5).slave.request(1, 62, station(5).slave.cfgData);
  station(5).slave.io.source = hex("01 0100 0000");
  expect((await ok(get("io/channels/3.in.0/value"))).value).toBe(256);
  expect(await ok(get("io/io"))).toEqual({ state: "dataExchange", inputs: "0101000000", outputs: "0000000000" });
  await ok(put("io/configuration", { modules: named("2 AI", "8 DO", "8 DI", "2 AO") }));
  await refused(get("io/channels/1.in.0/value"), 422, "configuration.invalid");
});
