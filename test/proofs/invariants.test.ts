// The whole frame on virtual time, judged by the simulated devices. These variables steer it:
//   FIELDFRAME_SEED        the seed of the first episode; each further one has the next
//   FIELDFRAME_OPERATIONS  how many operations to run, at least one episode's worth
//   FIELDFRAME_JUDGES      a regular expression that picks rules by their titles, such as "I1|I4"
import { afterTest } from "../support/cleanup";
import { accountOf } from "./invariants/account";
import { episodeOf } from "./invariants/episodes";
import { RULES } from "./invariants/judges";
import { runEpisode } from "./invariants/run";
import { shrink } from "./invariants/shrink";
import { prepareStore } from "./invariants/site";
import { Tally } from "./invariants/tally";
import { FULL, PATIENCE_MS, report } from "./size";

const SHORT_RUN = 3000;
const SEED = Number(process.env.FIELDFRAME_SEED ?? 62453);
const OPERATIONS = Number(process.env.FIELDFRAME_OPERATIONS ?? (FULL ? 100_000 : SHORT_RUN));
const CHOSEN = RULES.filter(({ title }) => new RegExp(process.env.FIELDFRAME_JUDGES ?? "").test(title));

async function openStore() {
  const store = await prepareStore();
  afterTest(store.remove);
  return store;
}

async function explain(rule, seed, store) {
  const fails = async (episode) => rule.firstBreach(await runEpisode(episode, store)) !== undefined;
  const history = await runEpisode(await shrink(episodeOf(seed), fails), store);
  const again = `FIELDFRAME_SEED=${seed} FIELDFRAME_OPERATIONS=1`;
  return `${rule.title}\n${rule.firstBreach(history)}\nTo run it again: ${again}\n${accountOf(history)}`;
}

test(
  "I1 to I7 hold under every mix of requests, edits, cancels, closes and faults",
  async () => {
    const [store, tally] = [await openStore(), new Tally()];
    expect(CHOSEN).not.toEqual([]);
    for (let seed = SEED; tally.operations < OPERATIONS; seed++) {
      const history = await runEpisode(episodeOf(seed), store).catch((cause) => {
        throw new Error(`The episode with the seed ${seed} has crashed.`, { cause });
      });
      const broken = CHOSEN.find((rule) => rule.firstBreach(history));
      if (broken) throw new Error(await explain(broken, seed, store));
      tally.add(history);
    }
    report({ seed: SEED, operations: tally.operations, ...Object.fromEntries(Object.entries(tally.counts).sort()) });
    if (OPERATIONS >= SHORT_RUN) expect(tally.missing).toEqual([]);
  },
  Math.max(PATIENCE_MS, 30 * OPERATIONS),
);

test("an episode goes the same way each time", async () => {
  const store = await openStore();
  const course = async (seed) => {
    const { calls, sent } = await runEpisode(episodeOf(seed), store);
    return [calls.map(({ id, startUs, endUs, error }) => [id, startUs, endUs, error?.code]), sent.length];
  };
  for (const seed of [SEED, SEED + 1]) expect(await course(seed)).toEqual(await course(seed));
});
