import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { loadPlant } from "../../sim/plant/load";
import { decodeSlaveDiag } from "../../src/profibus/dp/slave-diag";
import { decodeTelegram } from "../../src/profibus/fdl/telegram";
import { scratchFolder } from "../support/cleanup";
import { containing, demoPath, gsd, hex, REMOTE_IO, TRANSMITTER } from "../support/files";
import { golden, goldenData } from "../support/golden";
import { virtualPlant } from "../support/plant";

const CPV = gsd(
  'Sync_Mode_supp = 1\nFreeze_Mode_supp = 1\nUser_Prm_Data = 0,0,0,0x82,0,0,0\nModule = "16 DO" 0x21\nEndModule',
  "0x0A35",
);

function bench(spec) {
  const plant = virtualPlant([{ address: 8, ...spec }]);
  const station = plant.station(8);
  const send = (dsap, data = "", { sa = 2, fc = 0x6d, ssap = dsap && 62 } = {}) =>
    station.receive({ kind: "data", da: 8, sa, fc, dsap, ssap, data: hex(data) });
  const flags = () => [...decodeSlaveDiag(decodeTelegram(send(60)).data).flags];
  return { ...plant, station, send, flags, replay: (number) => station.receive(decodeTelegram(golden(number))) };
}

test("it answers a real master's start-up as the real slave did, and drops out when its watchdog expires", async () => {
  const { replay, send, wait } = bench({ gsd: CPV });
  expect([1, 3, 5, 6].map(replay)).toEqual([golden(2), golden(4), hex("e5"), hex("e5")]);
  expect(send(60)).toEqual(golden(7));
  expect(send(undefined, "0102")).toEqual(hex("e5"));
  await wait(301);
  expect(send(undefined, "0102")).toEqual(golden(8));
});

test("a first Data_Exchange with FC 6D is answered, with the configured length", () => {
  const { send } = bench({ gsd: gsd('Module = "A" 0x17,0x27\nEndModule') });
  send(61, "80 01 01 00 1234 00");
  send(62, "1727");
  expect(decodeTelegram(send(undefined, "00".repeat(8))).data).toHaveLength(8);
});

test("a repeated frame count bit gets the stored reply, and nothing is carried out", () => {
  const { send, replay, station } = bench({ gsd: CPV });
  [5, 6].forEach(replay);
  send(undefined, "0101", { fc: 0x5d });
  send(undefined, "0202", { fc: 0x5d });
  expect(station.slave.io.outputs).toEqual(hex("0101"));
});

test.each([
  ["another ident number", "88 1e 01 0b ff03 00 c0600000 03", "10", "prmFault"],
  ["a watchdog factor of 0", "88 00 01 0b ff02 00 c0600000 03", "10", "prmFault"],
  ["an alarm that it lacks", "88 1e 01 0b ff02 00 c0800000 03", "10", "prmFault"],
  ["too few parameter bytes", "88 1e 01 0b ff02 00 c0600000", "10", "prmFault"],
  ["a value out of range", "88 1e 01 0b ff02 00 c0600000 15", "10", "prmFault"],
  ["other modules", "88 1e 01 0b ff02 00 c0600000", "20", "cfgFault"],
])("it refuses %s", (_name, prm, cfg, flag) => {
  const { send, flags } = bench({ gsd: REMOTE_IO });
  send(61, prm);
  send(62, cfg);
  expect(flags()).toEqual(["stationNotReady", flag, "prmReq"]);
});

test("it refuses Sync where its GSD has none", () => {
  const { send, flags } = bench({ gsd: TRANSMITTER });
  send(61, "a0 01 01 0b ff03 00 800000");
  expect(flags()).toContain("notSupported");
});

test("it obeys only its own master, and leaves data exchange on outputs of the wrong length", () => {
  const { send, replay, station } = bench({ gsd: CPV });
  [5, 6].forEach(replay);
  send(61, "40 01 01 00 0a35 00", { sa: 7 });
  expect(decodeTelegram(send(undefined, "ffff", { sa: 7 })).fc).toBe(3);
  expect([station.slave.phase, station.slave.io.outputs]).toEqual(["dataExchange", hex("0000")]);
  expect(send(undefined, "ff")).toEqual(golden(8));
  expect(station.slave.phase).toBe("waitPrm");
});

test("MS2 follows the published telegrams, has as many connections as its GSD says, and aborts a short Initiate", () => {
  const { replay, send, station } = bench({ gsd: gsd('Slave_Family = 12\nModule = "AI" 0x94\nEndModule') });
  expect([29, 31].map(replay)).toEqual([golden(30), golden(32)]);
  expect(send(49, goldenData(29).toString("hex"), { ssap: 50 })).toEqual(golden(8));
  station.powerCycle();
  send(49, "57 000000 0064 0100 0000 0000 0000", { ssap: 50 });
  expect(decodeTelegram(send(48, "", { ssap: 50 })).data).toEqual(hex("58 00 12"));
});

test("the virtual bus notes a collision and a short pause", async () => {
  const { bus, clock } = virtualPlant();
  const port = await bus.adapter().open({ onData() {}, onLost() {} });
  port.write(golden(20));
  await clock.advance(bus.us(33 + 32));
  port.write(golden(20));
  port.write(golden(20));
  expect(bus.violations.splice(0)).toEqual([containing("pause of only 32.0"), containing("collides")]);
});

describe("a plant file", () => {
  async function load(station, head = "") {
    const path = join(scratchFolder(), "plant.yaml");
    writeFileSync(
      path,
      `${head}profibus:\n  stations:\n    - { address: 010, gsd: ${JSON.stringify(demoPath("DEMOFF01.gsd"))}, ${station} }\n`,
    );
    return loadPlant(path);
  }

  test("keeps bytes and serial numbers as they are written", async () => {
    expect((await load("inputs: 0010, identity: { serialNumber: 1e3 }")).profibus.stations).toMatchObject([
      { address: 10, inputs: hex("0010"), identity: { serialNumber: "1e3" } },
    ]);
  });

  test.each([
    ["fault: {}", "", /stations.0.fault is not known/],
    ["responseDelayMs: soon", "", /responseDelayMs must be a whole number/],
    ["modules: [", "", /line \d/],
    ["im: true", "version: 2\n", /newer Fieldframe/],
  ])("with %s is refused with the cause", async (station, head, message) => {
    await expect(load(station, head)).rejects.toMatchObject({ code: "plant.invalid", message: containing(message) });
  });
});
