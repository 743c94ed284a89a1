import { containing, hex, toHex, VALVES } from "../support/files";
import { golden } from "../support/golden";
import { slave, virtualPlant } from "../support/plant";

const RING = { joinRing: true, slotTime: 2000, ttr: 20_000, hsa: 10, gapFactor: 1 };
const plantWithSlave = () => virtualPlant([{ address: 8, gsd: VALVES }]);
const sentBy = (plant, { adapter }) => plant.bus.log.filter((transmission) => transmission.adapter === adapter);

/** Someone else's bytes, every few milliseconds, until the returned function is called. */
function traffic({ clock, bus }, bytes, everyMs = 5) {
  let cancel;
  const send = () => {
    bus.transmit(bytes);
    cancel = clock.after(everyMs * 1000, send);
  };
  send();
  return () => cancel();
}

async function ringOf(plant, ...addresses) {
  const masters = [];
  for (const address of addresses) {
    masters.push(plant.master({ ...RING, address }));
    await masters.at(-1).line.probe(8);
  }
  return masters;
}

describe("a line that is in use", () => {
  test("a silent line is claimed only after listening, with two tokens to itself", async () => {
    const plant = plantWithSlave();
    await plant.master().line.probe(8);
    expect(plant.bus.log[0].startUs).toBeGreaterThan(500_000);
    expect(plant.wire().slice(0, 2)).toEqual([toHex(golden(20)), toHex(golden(20))]);
  });

  test.each([
    ["no joinRing", {}, "joinRing: true"],
    ["no slotTime", { joinRing: true, slotTime: undefined }, "needs the slotTime"],
    ["a slotTime that the port cannot meet", { joinRing: true, slotTime: 200 }, "0.40 ms"],
  ])("with %s, nothing is sent beside another master, and the answer says why", async (_name, settings, words) => {
    const plant = plantWithSlave();
    traffic(plant, hex("DC 01 01"));
    const { line } = plant.master(settings);
    await expect(line.probe(8)).rejects.toMatchObject({
      code: "line.occupied",
      message: containing(new RegExp(`address 1.*${words}.*"listen"`)),
    });
    await plant.wait(10_000);
    expect(plant.sent()).toEqual([]);
  });

  test.each(["93 4f c1 7a", "00", "e5", "68 f0 f0 68"])(
    "traffic that cannot be decoded (%s) is not talked over",
    async (bytes) => {
      const plant = plantWithSlave();
      const stop = traffic(plant, hex(bytes), 50);
      const { line } = plant.master();
      await expect(line.probe(8)).rejects.toMatchObject({ code: "line.occupied", message: containing("another rate") });
      expect(plant.sent()).toEqual([]);
      stop();
      expect(await line.probe(8)).toBe("slave");
    },
  );

  test("a master that only listens never sends, even on a silent line", async () => {
    const plant = plantWithSlave();
    const { line } = plant.master({ ...RING, listenOnly: true });
    await expect(line.probe(8)).rejects.toMatchObject({ code: "access.denied" });
    await plant.wait(10_000);
    expect(plant.sent()).toEqual([]);
  });

  test("an idle lone master makes way for one that starts later and waits to be let in", async () => {
    const plant = plantWithSlave();
    const first = plant.master();
    await first.line.probe(8);
    expect(await plant.master({ ...RING, address: 4 }).line.probe(8)).toBe("slave");
    await expect(first.line.probe(8)).rejects.toMatchObject({ code: "line.occupied" });
  });

  test("a lone master gives way to one that appears, and leaves operate", async () => {
    const plant = plantWithSlave();
    const { line, events } = plant.master();
    await line.setMode("operate", [{ ...slave(8, VALVES), minSlaveIntervalUs: 20_000 }]);
    await plant.wait(5);
    plant.forget();
    traffic(plant, hex("DC 01 01"));
    await plant.wait(5000);
    expect(plant.sent()).toEqual([]);
    expect(events).toContainEqual({ type: "mode", mode: "clear", reason: containing("Another master") });
  });
});

describe("the token ring", () => {
  test("a second master enters through the GAP, as in the golden telegrams", async () => {
    const plant = plantWithSlave();
    const [first, second] = await ringOf(plant, 2, 4);
    const wire = plant.wire();
    const ready = wire.indexOf(toHex(golden(22)));
    expect(wire.slice(ready - 1, ready + 2)).toEqual(["100402494f16", toHex(golden(22)), toHex(golden(23))]);
    expect(await first.line.status()).toMatchObject({ state: "inRing", otherMasters: [4] });
    expect(await second.line.status()).toMatchObject({
      state: "inRing",
      otherMasters: [2],
      counters: { tokenClaims: 0 },
    });
    expect(await first.line.probe(4)).toBe("master");
  });

  test("until it knows the ring, a master answers that it is not ready", async () => {
    const plant = plantWithSlave();
    await plant.master({ ...RING, address: 4 }).line.open();
    plant.bus.transmit(hex("10 04 02 49 4f 16"));
    await plant.wait(3);
    expect(plant.wire()[1]).toBe(toHex(golden(21)));
  });

  test("three masters work at once, while one of them runs a slave", async () => {
    const plant = plantWithSlave();
    const masters = await ringOf(plant, 5, 1, 3);
    await masters[0].line.setMode("operate", [slave(8, VALVES)]);
    const reads = await Promise.all(
      masters.flatMap(({ line }) => [1, 2, 3, 4, 5].map(() => line.class2(8, "Get_Cfg"))),
    );
    expect(reads).toEqual(Array(15).fill(hex("21 11")));
    await plant.wait(1000);
    expect(plant.station(8).slave.counts).toMatchObject({ startUps: 1, watchdogExpiries: 0 });
  });

  test("a next master that stays silent gets three sends in all, and is dropped", async () => {
    const plant = plantWithSlave();
    const [first, second] = await ringOf(plant, 2, 4);
    // Unplugged while the first has the token.
    await first.line.probe(8);
    second.adapter.unplug();
    plant.forget();
    await plant.wait(500);
    expect(plant.wire().filter((bytes) => bytes === toHex(golden(23)))).toHaveLength(3);
    expect(await first.line.status()).toMatchObject({ state: "alone", counters: { tokenClaims: 1 } });
  });

  test("a lost token is claimed by the lowest address, and the ring forms again", async () => {
    const plant = plantWithSlave();
    const [low, holder, high] = await ringOf(plant, 1, 3, 5);
    const cut = holder.line.probe(9).catch((error) => error.code);
    await plant.clock.run(
      new Promise((resolve) => plant.script(({ da, sa }) => void (da === 9 && sa === 3 && resolve()))),
    );
    holder.adapter.unplug();
    expect(await cut).toBe("port.lost");
    expect(await high.line.probe(8)).toBe("slave");
    expect(await low.line.status()).toMatchObject({ otherMasters: [5], counters: { tokenClaims: 2 } });
    expect((await high.line.status()).counters.tokenClaims).toBe(0);
  });

  test("with a second token about, it gives its own up and waits", async () => {
    const plant = plantWithSlave();
    const [master] = await ringOf(plant, 2);
    await plant.wait(1.5);
    plant.forget();
    const stop = traffic(plant, hex("DC 06 06"), 2);
    await plant.wait(200);
    stop();
    expect(sentBy(plant, master)).toEqual([]);
    expect(await master.line.probe(8)).toBe("slave");
  });

  test("a duplicate address is refused, and nothing is sent", async () => {
    const plant = plantWithSlave();
    await ringOf(plant, 2);
    const twin = plant.master({ ...RING, address: 2 });
    await expect(twin.line.probe(8)).rejects.toMatchObject({ code: "line.duplicateAddress" });
    expect(sentBy(plant, twin)).toEqual([]);
  });

  test("above the others' highest address, it says that the token never comes", async () => {
    const plant = plantWithSlave();
    await ringOf(plant, 2);
    await expect(plant.master({ ...RING, address: 20, hsa: 30 }).line.probe(8)).rejects.toMatchObject({
      code: "line.noToken",
    });
  });

  test("a turn is skipped sooner than taken late", async () => {
    const plant = plantWithSlave();
    const { line } = plant.master({ ...RING, address: 4 });
    await line.open();
    // The process stalls for two slot times while a status request arrives.
    const { clock } = plant;
    const realNow = clock.nowUs.bind(clock);
    plant.bus.transmit(hex("10 04 02 49 4f 16"));
    plant.bus.onTransmission = () => (clock.nowUs = () => realNow() + 8000);
    await plant.wait(20);
    expect(plant.sent()).toEqual([]);
    expect((await line.status()).counters.skippedTurns).toBe(1);
  });
});
