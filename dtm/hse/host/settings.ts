import * as v from "valibot";
import type { EdgePort, NodeData, Settings } from "../../../frame/sdk";
import { ACCESS, EDGE, INTERFACE, namedPorts, parseSettings } from "../../../frame/sdk/toolkit/settings";
import { fields, integer, oneOf } from "../../../src/base/validate";
import { hostText, isGroup, parseHost, vfdAddress } from "../../../src/hse/addresses";
import { USUAL, type Conventions } from "../../../src/hse/conventions";

const flag = v.optional(v.boolean("must be true or false"));
const port = v.optional(integer(1, 0xffff));
const selector = v.optional(integer(0, 0xffff));
const index = v.optional(integer(1, 0xffff_ffff));
const refusal = v.optional(
  v.pipe(
    v.string(),
    v.regex(/^\d{1,3}\.\d{1,3}(\.-?\d{1,5})?$/, 'must be class.code or class.code.additional, such as "8.0.3"'),
  ),
);

const ENTRIES = {
  hosts: v.optional(
    v.pipe(
      v.array(
        v.pipe(
          v.string(),
          v.check((text) => parseHost(text) !== undefined, "must be HOST or HOST:PORT"),
        ),
        "must be a list",
      ),
      v.maxLength(4096, "must have 4096 hosts at most"),
    ),
    () => [],
  ),
  edge: EDGE,
  access: ACCESS,
  multicast: flag,
  interface: INTERFACE,
  transport: v.optional(oneOf(["auto", "tcp", "udp"])),
  stayConnected: flag,
  acknowledge: flag,
  group: v.optional(v.pipe(v.string(), v.check(isGroup, "must be a multicast address"))),
  annunciationPort: port,
  fmsPort: port,
  smPort: port,
  alertPort: port,
  smSelector: selector,
  vfdSelector: selector,
  smDirectoryIndex: index,
  directoryIndex: index,
  refusals: v.optional(
    fields({
      parameterCheck: refusal,
      exceedsLimits: refusal,
      wrongMode: refusal,
      writeLocked: refusal,
      neverWritable: refusal,
    }),
  ),
};

export type HostSettings = ReturnType<typeof parseSettings<typeof ENTRIES>>;

/** Version 1. A convention is stored only where it was stated, so that a corrected one reaches every node. */
export interface HostData {
  settings: HostSettings;
}

export function hostData(input: Settings): HostData {
  return { settings: parseSettings(ENTRIES, input) };
}

export function conventionsOf(settings: HostSettings): Conventions {
  return { ...USUAL, ...settings, refusals: { ...USUAL.refusals, ...settings.refusals } };
}

export function usesMulticast({ multicast, hosts }: HostSettings): boolean {
  return multicast ?? hosts.length === 0;
}

/** With multicast, the group stands for all hosts on its network. */
export function portsOf({ settings }: HostData, children: readonly NodeData[]): EdgePort[] {
  const stations = children.map(({ address }) => hostText(vfdAddress(address)));
  const listed = settings.hosts.map((host) => parseHost(host)!);
  const unlisted = stations.filter((station) => !listed.some(({ host }) => host === station));
  const hosts = [...listed.map(hostText), ...(usesMulticast(settings) ? [conventionsOf(settings).group] : unlisted)];
  return [...hosts.map((name) => ({ kind: "hse", name })), ...namedPorts({ interface: settings.interface })];
}
