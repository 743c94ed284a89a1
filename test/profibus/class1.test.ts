import { containing, gsd, hex, IO_MODULES, named, REMOTE_IO, toHex, VALVES } from "../support/files";
import { golden } from "../support/golden";
import { slave, virtualPlant } from "../support/plant";

const isExchange = ({ kind, fc, dsap }) => kind === "data" && dsap === undefined && (fc & 0x0f) === 13;
const OUTPUT_ONLY = gsd(
  'Sync_Mode_supp = 1\nFreeze_Mode_supp = 1\nUser_Prm_Data = 0,0,0,0x82,0,0,0\nModule = "16 DO" 0x21\nEndModule',
  "0x0A35",
);
const INPUT_ONLY = gsd('Module = "8 DI" 0x10\nEndModule');

async function running(mode = "operate", configuration = {}) {
  const plant = virtualPlant([
    { address: 3, gsd: VALVES },
    { address: 5, gsd: REMOTE_IO, modules: IO_MODULES },
  ]);
  const master = plant.master();
  await master.line.setMode(mode, [slave(3, VALVES, configuration), slave(5, REMOTE_IO, { modules: IO_MODULES })]);
  return { ...plant, ...master, valves: plant.station(3), io: plant.station(5) };
}

describe("against the log of a real output-only slave", () => {
  async function festo(exchangeReply) {
    const plant = virtualPlant();

    plant.script((telegram) => {
      if (telegram.kind !== "data" || telegram.da !== 8) return undefined;
      if (telegram.dsap === 60) return golden(telegram.fc === 0x6d ? 4 : 7);
      return telegram.dsap === undefined ? exchangeReply() : hex("e5");
    });
    const master = plant.master();
    await master.line.setMode("operate", [slave(8, OUTPUT_ONLY, { minTsdr: 0, groups: 1 })]);
    return { ...plant, ...master, toSlave: () => plant.bus.log.filter(({ telegram }) => telegram.da === 8) };
  }

  test("start-up sends the golden telegrams, and E5 completes a cycle", async () => {
    const { line, toSlave } = await festo(() => hex("e5"));
    expect(
      toSlave()
        .slice(0, 3)
        .map(({ bytes }) => bytes),
    ).toEqual([golden(3), golden(5), golden(6)]);
    expect(await line.slave(8)).toMatchObject({ state: "dataExchange", inputs: hex("") });
  });

  test("RS leads to diagnosis and a new start-up", async () => {
    let cycles = 0;
    const { line, toSlave, wait } = await festo(() => (++cycles === 5 ? golden(8) : hex("e5")));
    await wait(50);
    expect(
      toSlave()
        .slice(9, 12)
        .map(({ bytes }) => bytes),
    ).toEqual([golden(3), golden(5), golden(6)]);
    expect((await line.slave(8)).state).toBe("dataExchange");
  });
});

test("Operate is announced with the golden Global_Control", async () => {
  const plant = virtualPlant();
  await plant.master({ address: 1 }).line.setMode("operate", []);
  expect(plant.wire()).toContain(toHex(golden(9)));
});

test("a slave with only inputs and one with only outputs both run", async () => {
  const plant = virtualPlant([
    { address: 3, gsd: INPUT_ONLY, inputs: hex("5a") },
    { address: 8, gsd: OUTPUT_ONLY },
  ]);
  const { line } = plant.master();
  await line.setMode("operate", [slave(3, INPUT_ONLY), slave(8, OUTPUT_ONLY)]);
  await line.setOutputs(8, hex("1234"));
  await plant.wait(10);
  expect((await line.slave(3)).inputs).toEqual(hex("5a"));
  expect(plant.station(8).slave.io.outputs).toEqual(hex("1234"));
});

test("clear gives inputs before any output is written: zeros to one slave, nothing to a fail-safe one", async () => {
  const { line, wait, sent, valves } = await running("clear");
  valves.slave.io.source = hex("0102");
  await line.setOutputs(3, hex("ffff"));
  await wait(20);
  expect((await line.slave(3)).inputs).toEqual(hex("0102"));
  expect(new Set(sent(isExchange).map(({ da, data }) => `${da}:${toHex(data)}`))).toEqual(new Set(["3:0000", "5:"]));
});

test("leaving operate clears the outputs, and they do not come back", async () => {
  const { line, wait, valves } = await running();
  const slaves = [slave(3, VALVES)];
  await line.setOutputs(3, hex("ffff"));
  await wait(10);
  expect(valves.slave.io.outputs).toEqual(hex("ffff"));
  await line.setMode("clear", slaves);
  await line.setMode("operate", slaves);
  await wait(10);
  expect([valves.slave.io.outputs, valves.slave.counts.startUps]).toEqual([hex("0000"), 1]);
});

test("stop clears the outputs and releases the slaves, without waiting for a watchdog", async () => {
  const { line, wait, sent, forget, valves } = await running("operate", { watchdogMs: 0 });
  await line.setOutputs(3, hex("ffff"));
  await wait(10);
  await line.setMode("stop", []);
  expect([valves.slave.phase, valves.slave.io.outputs]).toEqual(["waitPrm", hex("0000")]);
  forget();
  await wait(2000);
  expect(sent(({ kind, fc }) => kind === "data" && fc !== 0x49)).toEqual([]);
});

test("a power-cycled slave starts again with FCV 0 and FCB 1, and the other never notices", async () => {
  const { line, wait, sent, forget, valves, io } = await running();
  valves.faults.silent = true;
  await wait(2000);
  expect(await line.slave(3)).toMatchObject({ state: "absent", inputs: undefined });
  valves.powerCycle();
  valves.faults.silent = false;
  forget();
  await wait(600);
  expect(sent(({ da }) => da === 3)[0]).toMatchObject({ fc: 0x6d, dsap: 60 });
  expect((await line.slave(3)).state).toBe("dataExchange");
  expect(io.slave.counts).toMatchObject({ startUps: 1, watchdogExpiries: 0 });
});

test("six slaves that fail at once do not make the 300 ms watchdog of the seventh expire", async () => {
  const addresses = [...Array(7).keys()].map((step) => 10 + step);
  const plant = virtualPlant(addresses.map((address) => ({ address, gsd: VALVES })));
  const { line } = plant.master({ slotTime: undefined });
  await line.setMode(
    "operate",
    addresses.map((address) => slave(address, VALVES)),
  );
  for (const address of addresses.slice(1)) plant.station(address).faults.silent = true;
  await plant.wait(5000);
  expect(plant.station(10).slave.counts).toMatchObject({ startUps: 1, watchdogExpiries: 0 });
});

test("a slave may drop out at any telegram of its start-up", async () => {
  for (let telegrams = 1; telegrams <= 6; telegrams++) {
    const plant = virtualPlant([{ address: 3, gsd: VALVES }]);
    let seen = 0;
    plant.script(({ da }) => void (da === 3 && ++seen === telegrams && plant.station(3).powerCycle()));
    const { line } = plant.master();
    await line.setMode("operate", [slave(3, VALVES)]);
    await plant.wait(700);
    expect([telegrams, (await line.slave(3)).state]).toEqual([telegrams, "dataExchange"]);
  }
});

test("FC 02 is reported as no resource, and diagnosis is fetched", async () => {
  const { line, wait, sent, forget, valves } = await running();
  valves.faults.noResource = true;
  forget();
  await wait(20);
  expect(await line.slave(3)).toMatchObject({ state: "noResource", reason: containing("no resource (RR)") });
  expect(sent(({ da, dsap }) => da === 3 && dsap === 60)).not.toEqual([]);
  valves.faults.noResource = false;
  await wait(20);
  expect((await line.slave(3)).state).toBe("dataExchange");
});

test("during Stat_Diag there are no inputs, and exchange goes on afterwards", async () => {
  const { line, wait, valves } = await running();
  valves.faults.statDiag = true;
  await wait(1000);
  expect(await line.slave(3)).toMatchObject({ state: "notReady", inputs: undefined });
  valves.faults.statDiag = false;
  await wait(50);
  expect([(await line.slave(3)).state, valves.slave.counts.startUps]).toEqual(["dataExchange", 1]);
});

test("another master's slave gets no Set_Prm", async () => {
  const plant = virtualPlant([{ address: 3, gsd: VALVES }]);
  plant.station(3).slave.request(1, 61, hex("80 01 01 00 ff01 00 00"));
  const { line } = plant.master();
  await line.setMode("operate", [slave(3, VALVES)]);
  await plant.wait(2000);
  expect(await line.slave(3)).toMatchObject({ state: "otherMaster", reason: containing("address 1") });
  await line.setMode("stop", []);
  expect(plant.sent(({ dsap }) => dsap === 61)).toEqual([]);
});

test("Set_Ext_Prm goes between Set_Prm and Chk_Cfg", async () => {
  const parsed = gsd(
    'X_Prm_SAP_supp = 1\nX_Ext_User_Prm_Data_Const(0) = 5,0x81,0,0,7\nModule = "A" 0x10\nX_Ext_User_Prm_Data_Const(0) = 4,0x81,1,0\nEndModule',
  );
  const plant = virtualPlant([{ address: 3, gsd: parsed }]);
  const { line } = plant.master();
  await line.setMode("clear", [slave(3, parsed)]);
  const commands = plant.sent(({ dsap }) => [53, 61, 62].includes(dsap));
  expect(commands).toMatchObject([{ dsap: 61 }, { dsap: 53, data: hex("0581000007 04810100") }, { dsap: 62 }]);
  expect((await line.slave(3)).state).toBe("dataExchange");
});

test("Min_Slave_Intervall is kept", async () => {
  const plant = virtualPlant([{ address: 3, gsd: VALVES }]);
  await plant.master().line.setMode("operate", [{ ...slave(3, VALVES), minSlaveIntervalUs: 5000 }]);
  await plant.wait(300);
  const starts = plant.bus.log
    .filter(({ adapter, telegram }) => adapter && isExchange(telegram))
    .map(({ startUs }) => startUs);
  expect(starts.length).toBeGreaterThan(50);
  expect(Math.min(...starts.slice(1).map((start, at) => start - starts[at]))).toBeGreaterThanOrEqual(5000);
});

test("Sync holds outputs and Freeze holds inputs, for the groups named", async () => {
  const { line, wait, valves, io } = await running("operate", { groups: 2 });
  const step = (action) => action.then(() => wait(1200));
  await step(line.globalControl(0x20, 2));
  await step(line.setOutputs(3, hex("0101")));
  expect([valves.slave.io.outputs, io.slave.io.synced]).toEqual([hex("0000"), false]);
  await step(line.globalControl(0x10, 0));
  await step(line.globalControl(0x08, 2));
  await step(line.setOutputs(3, hex("0202")));
  expect((await line.slave(3)).inputs).toEqual(hex("0101"));
  await step(line.globalControl(0x04, 0));
  expect((await line.slave(3)).inputs).toEqual(hex("0202"));
});

test("after losing its port, the master comes back in clear, and old outputs are never sent", async () => {
  const { line, adapter, events, wait, sent, forget, valves } = await running();
  await line.setOutputs(3, hex("ffff"));
  await wait(10);
  adapter.unplug();
  await wait(1000);
  expect(valves.slave.phase).toBe("waitPrm");
  forget();
  adapter.plugIn();
  await wait(3000);
  expect((await line.slave(3)).state).toBe("dataExchange");
  expect(events).toContainEqual({ type: "mode", mode: "clear", reason: containing("lost") });
  expect(sent(isExchange).filter(({ data }) => data.some((byte) => byte !== 0))).toEqual([]);
  expect(sent(({ dsap }) => dsap === 58).map(({ data }) => data[0])).not.toContain(0);
});

test("a change to operate that fails does not take effect later", async () => {
  const { line, adapter, wait, sent, forget } = await running("clear");
  adapter.unplug();
  await expect(line.setMode("operate", [slave(3, VALVES)])).rejects.toMatchObject({ code: "port.missing" });
  adapter.plugIn();
  forget();
  await wait(3000);
  expect(new Set(sent(({ dsap }) => dsap === 58).map(({ data }) => data[0]))).toEqual(new Set([2]));
});

test.each([
  ["cfgFault", slave(5, REMOTE_IO, { modules: named("8 DO") }), "Cfg_Fault"],
  ["prmFault", slave(5, VALVES), "ident number is 0xFF02"],
])("%s is named, with Get_Cfg", async (state, parameters, words) => {
  const { line } = virtualPlant([{ address: 5, gsd: REMOTE_IO }]).master();
  await line.setMode("clear", [parameters]);
  expect(await line.slave(5)).toMatchObject({ state, reason: containing(words), actualCfgData: hex("10") });
});

describe("MS1", () => {
  const write = { service: "write", slot: 0, index: 1, data: hex("01020304") };

  test("a write with lost replies is carried out once, while data exchange goes on", async () => {
    const { line, io } = await running();
    io.faults.dropEvery = 2;
    await line.ms1Request(5, write);
    expect(await line.ms1Request(5, { service: "read", slot: 0, index: 1, length: 240 })).toEqual({ data: write.data });
    expect([io.records.writes, io.slave.counts.startUps]).toEqual([1, 1]);
  });

  test("an immediate reply, as in the golden telegram, is taken", async () => {
    const plant = virtualPlant();
    plant.script(
      ({ da, dsap, fc }) => da === 8 && ({ 60: golden(fc === 0x6d ? 4 : 7), 51: golden(27) }[dsap] ?? hex("e5")),
    );
    const { line } = plant.master();
    await line.setMode("clear", [slave(8, OUTPUT_ONLY)]);
    expect(await line.ms1Request(8, { service: "read", slot: 0, index: 2, length: 1 })).toEqual({ data: hex("ab") });
  });

  test("after C1_Response_Timeout the request fails, and the slave is started anew", async () => {
    const plant = virtualPlant([{ address: 5, gsd: REMOTE_IO, responseDelayMs: 10_000 }]);
    const { line } = plant.master();
    await line.setMode("clear", [slave(5, REMOTE_IO)]);
    await expect(line.ms1Request(5, write)).rejects.toMatchObject({ code: "station.silent", details: { sent: true } });
    await plant.wait(100);
    expect(plant.station(5).slave.counts.startUps).toBe(2);
  });

  test("each alarm is reported once, and acknowledged with its own bytes", async () => {
    const { line, events, wait, sent, io } = await running();
    io.slave.raiseAlarm(2, 3, hex("01"));
    io.slave.raiseAlarm(1, 1);
    const alarms = () => events.filter(({ type }) => type === "alarm").map(({ alarm }) => alarm);
    for (const count of [1, 2]) {
      await wait(50);
      await line.class2(5, "Slave_Diag");
      expect(alarms()).toHaveLength(count);
      await line.acknowledge(5, alarms().at(-1));
    }
    expect(sent(({ dsap, data }) => dsap === 51 && data.length > 0).map(({ data }) => toHex(data))).toEqual([
      "5c030201",
      "5c010109",
    ]);
    expect(io.slave.counts.alarmsAcknowledged).toBe(2);
  });
});
