import { isProfibus, ProtocolId, protocolIdOf, type Channel } from "../../../frame/sdk";
import { FIRST_REQUEST_INDEX, MAX_CHANNELS } from "../../../src/hart/tunnel";
import { isHartModule } from "../../../src/profibus/gsd/features";
import type { Station } from "../../profibus/station/station";
import { hartAddress, type GatewaySettings, type HartModules } from "./modules";

/** The channel parameter documents of IEC 62453-303-1, 6.3: each HART channel has one for DPV1 and one for HART. */
export function channelDocuments(
  station: Station,
  modules: HartModules,
  settings: GatewaySettings,
  protocol: string | undefined,
): Channel[] {
  const process = station.base.channels();
  const hart = [...channelCounts(station, settings)].flatMap(([slot, count]) =>
    Array.from({ length: count }, (_, number) => {
      const own = analogValues(process, slot)[number];
      const gatewayAddress = `${slot}.${number}`;
      const index = modules.known(slot)?.requestIndices[number] ?? FIRST_REQUEST_INDEX + 2 * number;
      const channel: Channel = {
        ...(own ?? unmapped(gatewayAddress, number)),
        dpV1Address: { api: 0, slotNumber: slot, index },
        gatewayBusCategory: ProtocolId.HART,
        gatewayAddress,
      };
      return channel;
    }),
  );
  const protocolId = protocolIdOf(protocol ?? ProtocolId.DPV1);
  if (protocolId === ProtocolId.HART)
    return hart.map(({ dpAddress, dpV1Address, ...channel }) => ({ ...channel, protocolId }));
  return isProfibus(protocolId)
    ? [...new Map([...process, ...hart].map((channel) => [channel.id, channel])).values()]
    : [];
}

/** The number of HART channels in each slot, from what is stored: the modules' names, the devices' nodes and the settings. */
function channelCounts({ context, model }: Station, settings: GatewaySettings): Map<number, number> {
  const counts = new Map<number, number>();
  for (const { slot, name } of model()?.configuration.modules.filter(isHartModule) ?? []) {
    counts.set(slot, Math.min(MAX_CHANNELS, Number(/(?<!\w)(\d\d?) ?x?A[IOEAQ]/i.exec(name)?.[1] ?? 0)));
  }
  for (const { slot, channel } of context.children().map(({ address }) => hartAddress(address))) {
    counts.set(slot, Math.max(counts.get(slot) ?? 0, channel + 1));
  }
  for (const { slot, channels } of settings.modules ?? []) counts.set(slot, channels);
  return new Map([...counts].sort(([a], [b]) => a - b));
}

/** The loop currents are the first words of a module, among its outputs if its name says so. */
function analogValues(process: Channel[], slot: number): Channel[] {
  const words = process.filter(
    ({ dpV1Address, dpAddress }) => dpV1Address?.slotNumber === slot && dpAddress?.bitLength === 16,
  );
  const direction = /\d ?x?A[OAQ]/i.test(words[0]?.module ?? "") ? "output" : "input";
  return words.filter(({ signalType }) => signalType === direction);
}

/** A channel without a cyclic address, since only the GSD tells where its value lies. */
function unmapped(address: string, number: number): Channel {
  const id = `${address}.hart`;
  return {
    id,
    tag: id,
    module: "",
    number,
    signalType: "input",
    dataType: "INT",
    protocolId: ProtocolId.DPV1,
    statusChannel: false,
    protectedByChannelAssignment: false,
  };
}
