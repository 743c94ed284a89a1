import { dataOf } from "../../../frame/sdk";
import type {
  ConnectStatus,
  DtmContext,
  Results,
  StationState,
  Transaction,
  TransactionRequest,
  Write,
} from "../../../frame/sdk";
import { fromHex, toHex } from "../../../src/base/bytes";
import { FieldframeError, hasCode } from "../../../src/base/errors";
import type { Class2Service } from "../../../src/profibus/dp/class2";
import { MAX_USER_PRM_DATA } from "../../../src/profibus/dp/set-prm";
import { decodeSlaveDiag, isInDataExchange } from "../../../src/profibus/dp/slave-diag";
import { MAX_DATA_UNIT } from "../../../src/profibus/fdl/telegram";
import { stationState, type Cyclic } from "./cyclic";
import type { LineKeeper } from "./line";
import { bytesOf, channelBytes, channelsAt, maskOf, referencedChannel, requireUnprotected } from "./outputs";
import { stageSetPrm } from "./set-prm";
import type { MasterData } from "./settings";

/** The DPV0 services of tables 15 and 16. A class 1 master answers from its own image for the slaves that it runs. */
export class Dpv0Services {
  constructor(
    private readonly context: DtmContext<MasterData>,
    private readonly lines: LineKeeper,
    private readonly cyclic: Cyclic,
  ) {}

  private get class1(): boolean {
    return this.context.node.dataSet.settings.masterClass === 1;
  }

  async connectStatus(address: number, hasDpv1Connection: boolean): Promise<ConnectStatus> {
    const state = (await this.cyclic.status(address))?.state;
    if (state === "dataExchange" || (hasDpv1Connection && !this.class1)) return "deviceInDataExchange";
    try {
      const diagnosis = decodeSlaveDiag(await this.class2(address, "Slave_Diag"));
      return isInDataExchange(diagnosis) ? "deviceInDataExchange" : "deviceAtLifeList";
    } catch (error) {
      // Only a class 1 master has anything to offer without the device.
      if (this.class1 && (state === "absent" || hasCode(error, "station.silent"))) return "masterConnectedOnly";
      throw error;
    }
  }

  prepare(address: number, request: TransactionRequest): Transaction {
    const { service, channelReference } = request;
    const read = (bytes: () => Promise<Uint8Array>): Transaction => ({
      effect: "read",
      send: async () => ({ communicationData: toHex(await bytes()) }),
    });
    switch (service) {
      case "ReadDiagnosisData":
        return read(() => this.class2(address, "Slave_Diag"));
      case "ReadConfigurationData":
        return read(() => this.class2(address, "Get_Cfg"));
      case "ReadInputData":
      case "ReadOutputData":
        return read(() => this.readIo(address, service === "ReadInputData" ? "input" : "output", channelReference));
      case "ReadStationState":
        return { effect: "read", send: async () => ({ station: await this.station(address) }) };
      case "ReadUserParameter":
        this.requireClass1(service);
        return read(() => this.cyclic.userPrmData(address));
      case "WriteUserParameter": {
        const data = dataOf(request, MAX_USER_PRM_DATA);
        return { stage: () => this.stageUserParameter(address, data, request.force ?? false) };
      }
      case "WriteOutputData": {
        const data = dataOf(request, MAX_DATA_UNIT);
        const mask = request.mask === undefined ? undefined : fromHex(request.mask, "mask");
        if (mask && mask.length !== data.length)
          throw new FieldframeError("request.invalid", "mask must be as long as the data.");
        // Under a lower access, the frame's refusal is the one to give.
        if (this.context.node.dataSet.settings.access === "write") this.requireClass1(service);
        return { stage: () => this.stageOutputs(address, data, mask, channelReference) };
      }
      case "ReadIdentity":
        throw new FieldframeError("service.unavailable", 'On PROFIBUS, ReadIdentity needs access "listen".');
      default:
        throw new FieldframeError("service.unavailable", `${service} is a DPV1 service, and this connection is DPV0.`);
    }
  }

  private requireClass1(service: string): void {
    if (!this.class1) throw new FieldframeError("service.unavailable", `${service} needs a master with masterClass 1.`);
  }

  private async class2(address: number, service: Class2Service): Promise<Uint8Array> {
    const reply = await (await this.lines.api()).class2(address, service);
    this.lines.heard();
    return reply;
  }

  private async station(address: number): Promise<StationState> {
    const status = await this.cyclic.status(address);
    if (status) return stationState(status);
    const diagnosis = decodeSlaveDiag(await this.class2(address, "Slave_Diag"));
    // Both services are optional in a slave.
    const optional = (service: Class2Service): Promise<string | undefined> =>
      this.class2(address, service).then(toHex, (error: unknown) => {
        if (hasCode(error, "station.notInDataExchange", "station.refused")) return undefined;
        throw error;
      });
    if (isInDataExchange(diagnosis))
      return { state: "dataExchange", inputs: await optional("Rd_Inp"), outputs: await optional("Rd_Outp") };
    const ours = this.cyclic.mode === "stop" ? 'this one is in "stop"' : "this one has no active configuration for it";
    return { state: "notInDataExchange", reason: `No master runs it: ${this.class1 ? ours : "this one is class 2"}.` };
  }

  private async readIo(
    address: number,
    direction: "input" | "output",
    reference: string | undefined,
  ): Promise<Uint8Array> {
    const channel =
      reference === undefined ? undefined : referencedChannel(await this.channels(address), reference, direction);
    const status = await this.cyclic.status(address);
    let data: Uint8Array;
    if (!status || status.state === "otherMaster")
      data = await this.class2(address, direction === "input" ? "Rd_Inp" : "Rd_Outp");
    else if (status.inputs) data = direction === "input" ? status.inputs : status.outputs;
    else throw notExchanging(address, status.reason);
    return channel ? channelBytes(data, channel, address) : data;
  }

  private async stageOutputs(
    address: number,
    given: Uint8Array,
    bits: Uint8Array | undefined,
    reference: string | undefined,
  ): Promise<Write<Results>> {
    const status = await this.cyclic.status(address);
    if (status?.state !== "dataExchange")
      throw notExchanging(address, status?.reason ?? "This master does not run it.");
    const { length } = status.outputs;
    const channels = await this.channels(address);
    const channel = reference === undefined ? undefined : referencedChannel(channels, reference, "output");
    const [start, end] = channel ? bytesOf(channel) : [0, length];
    if (given.length !== end - start) {
      const whose = channel ? `The channel "${channel.id}"` : `Station ${address}`;
      throw new FieldframeError("value.invalid", `${whose} has ${end - start} bytes of outputs, got ${given.length}.`);
    }
    const data = new Uint8Array(length);
    data.set(given, start);
    const own = channel ? maskOf(channel, length) : new Uint8Array(length).fill(0xff);
    const mask = own.map((byte, at) => byte & (bits?.[at - start] ?? 0xff));
    requireUnprotected(channels, mask);
    const next = status.outputs.map((old, at) => (old & ~mask[at]!) | (data[at]! & mask[at]!));
    const changes = [{ id: "outputs", from: toHex(status.outputs), to: toHex(next) }];
    const line = await this.lines.api();
    return {
      audit: { details: { data: toHex(data), mask: toHex(mask) }, changes },
      what: "The write of the outputs",
      send: () => line.setOutputs(address, data, mask).then(() => ({})),
    };
  }

  private async stageUserParameter(address: number, data: Uint8Array, force: boolean): Promise<Write<Results>> {
    const audit = { details: { data: toHex(data), force } };
    if (!this.class1)
      return { audit, ...(await stageSetPrm(await this.lines.api(), this.context.clock, { address, data, force })) };
    return {
      audit,
      failsSafely: true,
      send: (signal) => this.cyclic.writeUserPrmData(address, data, signal).then(() => ({})),
    };
  }

  private channels(address: number): ReturnType<typeof channelsAt> {
    return channelsAt(this.context.children(), address);
  }
}

function notExchanging(address: number, reason = "It is being started."): FieldframeError {
  return new FieldframeError("station.notInDataExchange", `Station ${address} is not in data exchange. ${reason}`, {
    address,
  });
}
