// The simulation is worth only as much as it notices. Each guard is taken out in turn, and a judge must then object.
import { Applications } from "../../dtm/hse/host/applications";
import { Host } from "../../dtm/hse/host/host";
import { AuditTrail } from "../../frame/audit";
import { Asks } from "../../frame/channel/asks";
import { Gate } from "../../frame/channel/gate";
import { Permit } from "../../frame/channel/scope";
import { SessionCheck } from "../../frame/channel/sessions";
import { RemoteBus } from "../../frame/edge/remote-bus";
import { Jobs } from "../../frame/jobs";
import { NodeHandle } from "../../frame/node-handle";
import { HeldModes } from "../../frame/parameters/modes";
import { Visit } from "../../frame/parameters/visit";
import { Freshness } from "../../frame/project/freshness";
import { Pins } from "../../frame/project/pins";
import { Project } from "../../frame/project/project";
import { Uplink } from "../../frame/sdk/toolkit";
import { afterTest } from "../support/cleanup";
import { episodeOf } from "./invariants/episodes";
import { RULES } from "./invariants/judges";
import { runEpisode } from "./invariants/run";
import { prepareStore } from "./invariants/site";
import { FULL, PATIENCE_MS, report } from "./size";

const FIRST_SEED = 62453;
const EPISODES = Number(process.env.FIELDFRAME_EPISODES ?? 1500);

const undos = [];
const putGuardsBack = () => undos.splice(0).forEach((undo) => undo());
afterEach(putGuardsBack);

/** Puts `instead` in a method's place. It is handed the instance, the real method and the arguments. */
function replace({ prototype }, method, instead) {
  const real = prototype[method];
  prototype[method] = function (...args) {
    return instead(this, real.bind(this), ...args);
  };
  undos.push(() => (prototype[method] = real));
}

const nothing = () => undefined;
const done = async () => undefined;
const trust = async (_, __, question) => ({ session: await question.session() });

const GUARDS = [
  ["the check of access", () => replace(Gate, "require", nothing)],
  ["the audit entry", () => replace(AuditTrail, "record", (_, __, ___, ____, send) => send())],
  ["putting modes back", () => replace(HeldModes, "restore", async () => [])],
  ["the withdrawal of waiting writes", () => replace(Permit, "revoke", done)],
  ["the check of the identity in a new session", () => replace(SessionCheck, "admit", () => false)],
  ["the pin against edits", () => replace(Pins, "makeWay", nothing)],
  ["the hold on an address", () => replace(Pins, "atAddress", (_, __, ___, ____, work) => work())],
  ["the proof of a mailbox", () => replace(Asks, "proveMailbox", trust)],
  ["the wait for visits before a close", () => replace(Pins, "close", done)],
  [
    "the announcement of the way back",
    () => replace(Visit, "write", (_, real, settings, changes) => real(settings, changes)),
  ],
  ["the mending of modes that were left", () => replace(HeldModes, "resume", done)],
  [
    "the wait of a cancelled job for its work",
    () => replace(Jobs, "start", (_, real, subject, work) => real(subject, work)),
  ],
  ["the wait for an edge", () => replace(RemoteBus, "drained", done)],
  ["the refusal to edit what an absent edge may run", () => replace(RemoteBus, "validate", done)],
  ["the wait for an earlier edit", () => replace(Project, "behindEarlier", (_, __, ___, drain) => drain)],
  [
    "the silence of an HSE host",
    () => (replace(Host, "silence", nothing), replace(Applications, "dropSessions", nothing)),
  ],
  [
    "the precedence of stop and clear",
    () => replace(NodeHandle, "setMode", (node, real, mode) => node.project.turn.run(() => real(mode))),
  ],
  ["the doubt of old health", () => replace(Freshness, "doubt", nothing)],
  [
    "the end of a node's online state",
    () => replace(Uplink, "report", (uplink) => uplink.answeredUs > 0 && uplink.setState("online")),
  ],
];

// The first few show in the first episodes.
test.each(FULL ? GUARDS : GUARDS.slice(0, 3))(
  "the simulation fails without %s",
  async (guard, takeOut) => {
    const store = await prepareStore();
    afterTest(store.remove);
    takeOut();
    const breachIn = async (seed) => {
      const history = await runEpisode(episodeOf(seed), store);
      return RULES.find((rule) => rule.firstBreach(history))?.title;
    };
    let [seed, rule] = [FIRST_SEED - 1, undefined];
    while (!rule && ++seed < FIRST_SEED + EPISODES) rule = await breachIn(seed);
    report({ guard, seed, rule });
    putGuardsBack();
    expect([rule, await breachIn(seed)]).toEqual([expect.any(String), undefined]);
  },
  PATIENCE_MS,
);
