import type { ConnectStatus, DtmContext, StationState, TransactionRequest } from "../../frame/sdk";
import { fromHex, toHex } from "../../src/base/bytes";
import { FieldframeError, hasCode } from "../../src/base/errors";
import type { Class2Service } from "../../src/profibus/dp/class2";
import { MAX_USER_PRM_DATA } from "../../src/profibus/dp/set-prm";
import { decodeSlaveDiag, isInDataExchange } from "../../src/profibus/dp/slave-diag";
import { MAX_DATA_UNIT } from "../../src/profibus/fdl/telegram";
import { stationState, type Cyclic } from "./cyclic";
import { writeFailure, type Gate } from "../common/gate";
import type { LineKeeper } from "./line-keeper";
import { bytesOf, channelBytes, channelsAt, maskOf, referencedChannel, requireUnprotected } from "./outputs";
import type { Prepared, Results as Result } from "../common/queued-channel";
import { dataOf } from "../common/requests";
import { writeUserParameters } from "./set-prm";
import type { MasterData } from "./settings";

/** The DPV0 services of tables 15 and 16. A class 1 master answers from its own image for the slaves that it runs. */
export class Dpv0Services {
  constructor(
    private readonly context: DtmContext<MasterData>,
    private readonly lines: LineKeeper,
    private readonly cyclic: Cyclic,
    private readonly gate: Gate,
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

  prepare(address: number, request: TransactionRequest): Prepared {
    const { service } = request;
    const hex = async (bytes: Promise<Uint8Array>): Promise<Result> => ({ communicationData: toHex(await bytes) });
    switch (service) {
      case "ReadDiagnosisData":
        return () => hex(this.class2(address, "Slave_Diag"));
      case "ReadConfigurationData":
        return () => hex(this.class2(address, "Get_Cfg"));
      case "ReadInputData":
      case "ReadOutputData":
        return () =>
          hex(this.readIo(address, service === "ReadInputData" ? "input" : "output", request.channelReference));
      case "ReadStationState":
        return async () => ({ station: await this.station(address) });
      case "ReadUserParameter":
        this.requireClass1(service);
        return () => hex(this.cyclic.userPrmData(address));
      case "WriteUserParameter": {
        const data = dataOf(request, MAX_USER_PRM_DATA);
        this.gate.requireWrite(service);
        return () => this.writeUserParameter(address, data, request.force ?? false);
      }
      case "WriteOutputData": {
        const data = dataOf(request, MAX_DATA_UNIT);
        const mask = request.mask === undefined ? undefined : fromHex(request.mask, "mask");
        if (mask && mask.length !== data.length)
          throw new FieldframeError("request.invalid", "mask must be as long as the data.");
        this.gate.requireWrite(service);
        this.requireClass1(service);
        return () => this.writeOutputs(address, data, mask, request.channelReference);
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
    const reply = await (await this.lines.line()).class2(address, service);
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

  private async writeOutputs(
    address: number,
    given: Uint8Array,
    bits: Uint8Array | undefined,
    reference: string | undefined,
  ): Promise<Result> {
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
    await this.gate.write(
      { action: "WriteOutputData", address, details: { data: toHex(data), mask: toHex(mask) }, changes },
      async () => {
        await (await this.lines.line()).setOutputs(address, data, mask).catch((error: unknown) => {
          throw writeFailure("The write of the outputs", error);
        });
      },
    );
    return {};
  }

  private async writeUserParameter(address: number, data: Uint8Array, force: boolean): Promise<Result> {
    const audit = { action: "WriteUserParameter", address, details: { data: toHex(data), force } };
    if (this.class1) await this.gate.write(audit, () => this.cyclic.writeUserPrmData(address, data));
    else {
      const line = await this.lines.line();
      await writeUserParameters(line, this.context.clock, { address, data, force }, (send) =>
        this.gate.write(audit, send),
      );
    }
    return {};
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
