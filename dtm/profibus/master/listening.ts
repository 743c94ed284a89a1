import {
  type ChannelScan,
  type ConnectStatus,
  type DtmContext,
  ProtocolId,
  type Results,
  type ScanObserver,
  type Traffic,
  type TransactionRequest,
} from "../../../frame/sdk";
import { toHex } from "../../../src/base/bytes";
import { MS, sleep } from "../../../src/base/clock";
import { FieldframeError, ignore } from "../../../src/base/errors";
import { isFresh } from "../../../src/base/freshness";
import { Mutex } from "../../../src/base/mutex";
import { ioLengths, sameLayout } from "../../../src/profibus/dp/identifiers";
import { SET_PRM_HEAD } from "../../../src/profibus/dp/set-prm";
import type { LineEvent } from "../../../src/profibus/line/api";
import type { HeardBus, HeardEvent, HeardStation } from "../../../src/profibus/monitor/heard";
import { portName } from "../../../src/profibus/port/port";
import { PROFIBUS } from "../protocol";
import type { LineKeeper } from "./line";
import { channelBytes, channelsAt, referencedChannel } from "./outputs";
import type { MasterData } from "./settings";
import { configuredSlave } from "./slaves";
import { heardBmcp, heardBytes, heardIdentification, heardState, presentTraffic } from "./traffic";

/** An answer waits until the line has been heard for so long, and a search for the rate for its end. */
const SETTLE_MS = 1000;
const SEARCH_MS = 6000;
const STEP_US = 100 * MS;

type Answer = () => Promise<Results>;

/** The DTM under `access: listen`: it answers from what the line has heard. */
export class Listening {
  /** Keeps the events in order. */
  private readonly turn = new Mutex();

  constructor(
    private readonly context: DtmContext<MasterData>,
    private readonly lines: LineKeeper,
  ) {}

  get on(): boolean {
    return this.context.node.dataSet.settings.access === "listen";
  }

  /** A start-up is on the line only once, so listening does not wait for a request. */
  start(): void {
    if (this.on)
      void this.lines
        .api()
        .then((line) => line.open())
        .catch(ignore);
  }

  async traffic(withRecords: boolean): Promise<Traffic> {
    if (!this.on)
      throw new FieldframeError(
        "service.unavailable",
        `"${this.context.node.id}" learns from traffic only with access "listen".`,
      );
    const heard = await (await this.lines.api()).heard(withRecords);
    const nodes = new Map(this.context.children().map(({ address, id }) => [address, id]));
    return presentTraffic(heard, (address) => nodes.get(address));
  }

  async scan(range: { from: number; to: number }, { signal }: ScanObserver): Promise<ChannelScan> {
    const { baud, masters, stations, listenedMs } = await this.settled(signal);
    const there = stations.filter(({ address }) => address >= range.from && address <= range.to);
    const missing = there.filter(({ state }) => state === "absent").map(({ address }) => address);
    const port = portName(this.lines.requirePort().port);
    const notes = [
      baud === undefined
        ? `No telegram was heard on ${port} in ${Math.round(listenedMs / 1000)} s. Check the A and B wires, and that a master runs.`
        : `Heard in ${Math.round(listenedMs / 1000)} s at ${baud} bit/s. A station shows when a master asks it, and its ident number when it starts or has a diagnosis.`,
      ...(missing.length > 0 ? [`A master asks in vain for: ${missing.join(", ")}.`] : []),
    ];
    return {
      ...{ protocol: PROFIBUS, protocolId: ProtocolId.DPV1, resultState: "final", ...range },
      stations: there
        .filter(({ state }) => state !== "absent")
        .map((station) => ({ ...heardIdentification(station), bmcp: heardBmcp(station) })),
      masters: masters.map(({ address }) => address),
      notes,
    };
  }

  async connectStatus(address: number): Promise<ConnectStatus> {
    const { state = "absent" } = (await (await this.lines.api()).heardStation(address)) ?? {};
    if (state === "absent") return "masterConnectedOnly";
    return state === "dataExchange" ? "deviceInDataExchange" : "deviceAtLifeList";
  }

  /** Gives nothing for a service that would have to send. */
  prepare(address: number, { service, channelReference }: TransactionRequest): Answer | undefined {
    const from =
      (answer: (station: HeardStation) => Results | Promise<Results>): Answer =>
      async () => {
        const station = await this.station(address);
        const stale = !isHeard(station);
        if (station.state !== "absent" || service === "ReadStationState")
          return { ...(await answer(station)), ...(stale && { stale }) };
        throw new FieldframeError("station.silent", `Station ${address} does not answer its master.`, { address });
      };
    const part = (name: "diagnosis" | "setPrm", what: string, skip = 0): Answer =>
      from((station) => {
        if (!station[name]) throw notHeard(address, what);
        const { data, ageMs } = heardBytes(station[name]);
        return { communicationData: data.slice(2 * skip), ageMs };
      });
    switch (service) {
      case "ReadStationState":
        return from((station) => ({ station: heardState(station) }));
      case "ReadIdentity":
        return from((station) => ({ identification: heardIdentification(station) }));
      case "ReadDiagnosisData":
        return part("diagnosis", "A master asks for the diagnosis only when it changes, or the station starts");
      case "ReadUserParameter":
        return part("setPrm", "Set_Prm is sent only when the station starts", SET_PRM_HEAD);
      case "ReadConfigurationData":
        return from((station) => this.configuration(station));
      case "ReadInputData":
      case "ReadOutputData":
        return from((station) =>
          this.data(station, service === "ReadInputData" ? "input" : "output", channelReference),
        );
      default:
        return undefined;
    }
  }

  onLineEvent(event: LineEvent): void {
    if (event.type === "heard") void this.turn.run(() => this.tell(event)).catch(ignore);
    else if (event.type === "silence") this.context.lost("The line has fallen silent.");
  }

  private async tell({ station, newDiagnosis }: HeardEvent): Promise<void> {
    const { context } = this;
    const node = context.children().find(({ address }) => address === station.address)?.id;
    if (isHeard(station)) this.lines.heard();
    if (node === undefined || !this.on) return;
    // The node would make wrong values of data that is laid out otherwise.
    const own = await this.ownCfgData(station);
    const fits = own !== undefined && (!station.cfgData || sameLayout(own, station.cfgData.value));
    const { inputs, outputs, ...state } = heardState(station);
    context.notifyChild(node, { type: "station", station: fits ? { ...state, inputs, outputs } : state });
    if (newDiagnosis)
      context.notifyChild(node, { type: "diagnosis", communicationData: toHex(station.diagnosis!.value) });
  }

  private async settled(signal?: AbortSignal): Promise<HeardBus> {
    for (;;) {
      const bus = await (await this.lines.api()).heard();
      const waiting = bus.searching ? SEARCH_MS : SETTLE_MS;
      if (bus.listenedMs >= waiting || signal?.aborted) return bus;
      await sleep(this.context.clock, STEP_US);
    }
  }

  private async station(address: number): Promise<HeardStation> {
    const station =
      (await (await this.lines.api()).heardStation(address)) ??
      (await this.settled()).stations.find((each) => each.address === address);
    if (station) return station;
    throw notHeard(address, "No master has talked to it");
  }

  private async configuration(station: HeardStation): Promise<Results> {
    if (station.cfgData) {
      const { data, ageMs } = heardBytes(station.cfgData);
      return { communicationData: data, ageMs };
    }
    const own = await this.ownCfgData(station);
    if (own) return { communicationData: toHex(own), assumedLayout: true };
    throw notHeard(
      station.address,
      "Chk_Cfg is sent only when the station starts, and its node's configuration does not fit its data",
    );
  }

  /** The configuration of the station's node, unless its lengths or its ident number speak against it. */
  private async ownCfgData({ address, identNumber, inputs, outputs }: HeardStation): Promise<Uint8Array | undefined> {
    const child = this.context.children().find((each) => each.address === address);
    const slave = child && (await configuredSlave(child, this.context.node.dataSet.settings.baud));
    if (!slave || !inputs) return undefined;
    const { cfgData, prm } = slave.bmcp;
    const { inputLength, outputLength } = ioLengths(cfgData);
    const sameDevice = (identNumber ?? prm.identNumber) === prm.identNumber;
    const sameLengths = inputs.value.length === inputLength && (outputs?.value.length || outputLength) === outputLength;
    return sameDevice && sameLengths ? cfgData : undefined;
  }

  private async data(
    station: HeardStation,
    direction: "input" | "output",
    reference: string | undefined,
  ): Promise<Results> {
    const { address, reason = "Its master is in clear, and sends no outputs." } = station;
    const heard = station[`${direction}s`];
    if (!heard)
      throw new FieldframeError("station.notInDataExchange", `Station ${address} has no such data. ${reason}`, {
        address,
      });
    const channels = reference === undefined ? [] : await channelsAt(this.context.children(), address);
    const value =
      reference === undefined
        ? heard.value
        : channelBytes(heard.value, referencedChannel(channels, reference, direction), address);
    return { communicationData: toHex(value), ageMs: Math.round(heard.ageMs) };
  }
}

function isHeard({ ageMs, cycleTimeUs }: HeardStation): boolean {
  return isFresh(ageMs * MS, cycleTimeUs);
}

function notHeard(address: number, why: string): FieldframeError {
  return new FieldframeError("station.notHeard", `This has not been heard of station ${address}. ${why}.`, { address });
}
