import fc from "fast-check";
import { hex, REMOTE_IO, toHex } from "../support/files";
import { ok, startService } from "../support/service";

const ADDRESSES = [5, 6, 7];
const MISHAPS = [
  ...Array(60).fill("none"),
  "garble",
  "garble",
  "silent",
  "dropEvery",
  "dropEvery",
  "strayBytes",
  "strayBytes",
];

test.each([
  [2, 1],
  [2, 2],
  [1, 3],
  [1, 4],
])(
  "on a bad line, a class %i master never reads a wrong byte and never writes twice (seed %i)",
  async (masterClass, seed) => {
    const service = await startService({
      stations: ADDRESSES.map((address) => ({ address, gsd: REMOTE_IO, responseDelayMs: address - 5 })),
    });
    const { frame, clock, station } = service;
    const deviceType = await service.demoType("DEMOFF02.gsd");
    await service.addBus({ access: "write", masterClass });
    for (const address of ADDRESSES) await service.addNode({ parent: "dp", address, deviceType });
    if (masterClass === 1) await ok(service.put("dp/mode", { mode: "operate" }));

    const dice = fc.sample(fc.noBias(fc.nat(1_000_000)), { seed, numRuns: 5003 });
    let throws = 0;
    service.script(() => {
      const die = dice[throws++ % dice.length];
      const { faults } = station(ADDRESSES[die % 3]);
      Object.assign(
        faults,
        { garble: false, silent: false, dropEvery: 0, strayBytes: false },
        { [MISHAPS[die % MISHAPS.length]]: 1 },
      );
      if (die % 499 === 0) station(ADDRESSES[die % 3]).powerCycle();
    });

    const outcomes = new Set();
    async function client(address) {
      const node = frame.node("default", `dp-${address}`);
      const { records } = station(address);
      for (let count = 0; count < 150; count++) {
        const data = toHex([address, 0, 0, count]);
        const before = records.writes;
        const outcome = await node
          .online("writeRecord", (dtm) => dtm.writeRecord({ slot: 0, index: 1 }, data))
          .then(
            () => "done",
            (error) => error.code,
          );
        outcomes.add(outcome);
        if (outcome !== "done") await service.wait(50);
        expect(outcome === "done" ? [1] : outcome === "write.unknown" ? [0, 1] : [0]).toContain(
          records.writes - before,
        );
        const read = await node
          .online("readRecord", (dtm) => dtm.readRecord({ slot: 0, index: 1 }))
          .catch(() => undefined);
        if (read !== undefined) expect(hex(read)).toEqual(records.read(0, 1));
      }
    }
    await clock.run(Promise.all(ADDRESSES.map(client)));
    expect([...outcomes]).toEqual(expect.arrayContaining(["done", "write.unknown"]));
    expect([...outcomes].filter((code) => /^(dtm|frame)\./.test(code))).toEqual([]);

    service.script(() => undefined);
    for (const address of ADDRESSES)
      Object.assign(station(address).faults, { garble: false, silent: false, dropEvery: 0 });
    await service.wait(10_000);
    for (const address of ADDRESSES) await ok(service.get(`dp-${address}/records/0/1`));
  },
);
