import { hasCode, ProtocolId } from "../../frame/sdk";
import type { ChannelScan, CommunicationChannel, Identification, ScanObserver } from "../../frame/sdk";
import { briefConnections } from "../../frame/sdk/toolkit/device-connection";
import { identify } from "./identify";
import { PROFIBUS } from "./protocol";

/**
 * The PROFIBUS stations behind a gateway that gives no live list: each address is asked for a connection. The gateway
 * tells a station that is not there by `station.silent` with `behind` in its details.
 */
export async function scanBehind(
  channel: CommunicationChannel,
  { from, to }: { from: number; to: number },
  observer: ScanObserver,
  ifNone: string,
): Promise<ChannelScan> {
  const stations: Identification[] = [];
  const result = (resultState: ChannelScan["resultState"], notes: string[] = []): ChannelScan => {
    return {
      protocol: PROFIBUS,
      protocolId: ProtocolId.DPV1,
      resultState,
      from,
      to,
      stations: [...stations],
      masters: [],
      notes,
    };
  };
  for (let address = from; address <= to; address++) {
    observer.signal.throwIfAborted();
    await identify(address, briefConnections(channel, address)).then(
      (station) => stations.push(station),
      (error: unknown) => {
        if (!hasCode(error, "station.silent") || error.details.behind === undefined) throw error;
      },
    );
    observer.progress((99 * (address - from + 1)) / (to - from + 1), result("provisional"));
  }
  return result("final", stations.length === 0 ? [`No station is at addresses ${from} to ${to}. ${ifNone}`] : []);
}
