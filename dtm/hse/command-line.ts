import type { CommandLineBus } from "../../frame/sdk";
import { hexCell } from "../../frame/sdk/flags";
import { hostText, isGroup, parseHost } from "../../src/hse/addresses";

export const hseCommandLine: CommandLineBus = {
  name: "hse",
  title: "HSE",
  dtm: "hse-host",
  ports: [
    {
      name: "hse",
      value: "host",
      description: "HSE: a device's host, or the multicast group; may be repeated",
      repeatable: true,
      setting: "hosts",
      edge: {
        description: "an HSE host, or a multicast group with all hosts on its network",
        spell: (text) => hostText(parseHost(text) ?? { host: text }),
      },
    },
  ],
  flags: [
    {
      name: "interface",
      value: "name",
      description: "HSE: the network interface for multicast",
      edge: { description: "a network interface for HSE multicast" },
    },
  ],
  settings(flags) {
    const hosts = flags.hosts as string[] | undefined;
    const group = hosts?.find(isGroup);
    return group === undefined
      ? flags
      : { ...flags, hosts: hosts!.filter((host) => host !== group), group, multicast: true };
  },
  // An alert is for the plant's own host to acknowledge, and not for a command that passes by.
  defaults: { acknowledge: false },
  help: { station: "an HSE host", slot: "on HSE, the block's position", subslot: "HSE: the subindex" },
  station: (text) => text,
  onlyStation({ hosts = [] }) {
    const [host, ...more] = hosts as string[];
    return host === undefined || more.length > 0 || isGroup(host) ? undefined : host;
  },

  scanFlags: [],
  columns: {
    Address: ({ address }) => address,
    "PD tag": ({ tag }) => tag || "(none)",
    "Device id": ({ hseDeviceId }) => hseDeviceId,
    Manufacturer: ({ manufacturerId }) => hexCell(manufacturerId, 6),
    Type: ({ deviceTypeCode }) => hexCell(deviceTypeCode),
    Revision: ({ deviceRevision }) => deviceRevision,
    "Device type": ({ matches, orderId }) => matches[0]?.model ?? orderId,
  },
  details: (stations) => [
    ["Address", "Slot", "Block", "Type", "Index", "DD item"],
    ...stations.flatMap(({ address, blocks = [] }) =>
      blocks.map(({ tag, type, index, ddItem }, slot) => [address, slot, tag, type, index, hexCell(ddItem, 8)]),
    ),
  ],

  addressRequest({ station, newAddress }) {
    if (newAddress === undefined) throw new Error("Give --new-address.");
    if (station === undefined) throw new Error("Name the device with --station.");
    return { oldAddress: station, pdTag: newAddress };
  },
  addressOutcome: ({ newAddress, pdTag }) => `${newAddress} now has ${pdTag ? `the PD tag "${pdTag}"` : "no PD tag"}.`,
};
