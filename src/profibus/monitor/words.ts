import { hexNumber, spacedHex } from "../../base/bytes";
import { hasCode } from "../../base/errors";
import { plural } from "../../base/text";
import { ControlCommand, Sap } from "../dp/sap";
import { decodeSetPrm, watchdogMs } from "../dp/set-prm";
import { decodeSlaveDiag } from "../dp/slave-diag";
import { describeAbort, ERROR_FLAG, FunctionNum } from "../dpv1/pdu";
import { type DataTelegram, FC, isRequest, ReplyFunction, RequestFunction, type Telegram } from "../fdl/telegram";

export interface Heading {
  kind: "request" | "reply" | "token" | "noise";
  source?: number;
  destination?: number;
  service: string;
}

export interface Described extends Heading {
  text: string;
}

const DP_SERVICES = new Map<number | undefined, string>([
  [undefined, "Data_Exchange"],
  [Sap.setExtPrm, "Set_Ext_Prm"],
  [Sap.setSlaveAdd, "Set_Slave_Add"],
  [Sap.rdInp, "Rd_Inp"],
  [Sap.rdOutp, "Rd_Outp"],
  [Sap.globalControl, "Global_Control"],
  [Sap.getCfg, "Get_Cfg"],
  [Sap.slaveDiag, "Slave_Diag"],
  [Sap.setPrm, "Set_Prm"],
  [Sap.chkCfg, "Chk_Cfg"],
]);
const DPV1_SERVICES = new Map<number, string>([
  [FunctionNum.idle, "Idle"],
  [FunctionNum.dataTransport, "Data_Transport"],
  [FunctionNum.resourceManager, "Initiate"],
  [FunctionNum.initiate, "Initiate"],
  [FunctionNum.abort, "Abort"],
  [FunctionNum.alarmAck, "Alarm_Ack"],
  [FunctionNum.read, "Read"],
  [FunctionNum.write, "Write"],
]);
const REFUSALS = new Map<number, string>([
  [ReplyFunction.ue, "refused: user error"],
  [ReplyFunction.rr, "refused: no resource"],
  [ReplyFunction.rs, "refused: service not active"],
]);
const STATION_TYPES = ["slave", "master, not ready", "master, ready", "master in the ring"];

export const SERVICE_NAMES: readonly string[] = [
  ...new Set(["Token", "FDL_Status", ...DP_SERVICES.values(), ...DPV1_SERVICES.values(), "Poll", "Other", "Noise"]),
];

/** Puts telegrams into words, in the order of the line, since a short reply says nothing of what it answers. */
export class Narrator {
  private request: Heading | undefined;

  describe(telegram: Telegram | undefined, length: number): Described {
    const heading = this.heading(telegram, length);
    return { ...heading, text: textOf(heading, telegram, length) };
  }

  /** All but the text, which costs most of the time. */
  heading(telegram: Telegram | undefined, length: number): Heading {
    const { request } = this;
    this.request = undefined;
    if (!telegram) {
      // A line driver's stray byte may stand between a request and its reply.
      if (length === 1) this.request = request;
      return { kind: "noise", service: "Noise" };
    }
    if (telegram.kind === "ack") {
      const { source: destination, destination: source, service = "Other" } = request ?? {};
      return { kind: "reply", source, destination, service };
    }
    const ends = { source: telegram.sa, destination: telegram.da };
    if (telegram.kind === "token") return { kind: "token", ...ends, service: "Token" };
    if (isRequest(telegram)) {
      const isStatus = (telegram.fc & FC.function) === RequestFunction.status;
      const service = isStatus ? "FDL_Status" : serviceOf(telegram.dsap, telegram.data);
      return (this.request = { kind: "request", ...ends, service });
    }
    const asked = request?.destination === telegram.sa ? request.service : undefined;
    const service = telegram.data.length > 0 ? serviceOf(telegram.ssap, telegram.data) : (asked ?? "Other");
    return { kind: "reply", ...ends, service };
  }
}

export function textOf({ kind, service }: Heading, telegram: Telegram | undefined, length: number): string {
  if (!telegram) return plural(length, "byte");
  if (telegram.kind !== "data") return telegram.kind === "ack" ? "acknowledged" : "";
  return kind === "request" ? content(service, telegram) : replyText(service, telegram);
}

function serviceOf(sap: number | undefined, data: Uint8Array): string {
  if (sap === undefined || sap > Sap.ms1) return DP_SERVICES.get(sap) ?? "Other";
  return data.length === 0 ? "Poll" : (DPV1_SERVICES.get(data[0]! & ~ERROR_FLAG) ?? "Other");
}

function replyText(service: string, telegram: DataTelegram): string {
  const outcome = telegram.fc & FC.function;
  if (service === "FDL_Status") return STATION_TYPES[(telegram.fc & FC.stationType) >> 4]!;
  const text = REFUSALS.get(outcome) ?? content(service, telegram);
  return service === "Data_Exchange" && outcome === ReplyFunction.dh ? `${text} (diagnosis waiting)`.trim() : text;
}

function content(service: string, telegram: DataTelegram): string {
  const { data } = telegram;
  if (data.length === 0) return "";
  try {
    return decoded(service, data, isRequest(telegram)).filter(Boolean).join(", ");
  } catch (error) {
    if (!hasCode(error, "wire.truncated")) throw error;
    return `cut short: ${spacedHex(data)}`;
  }
}

function decoded(service: string, data: Uint8Array, request: boolean): string[] {
  const labelled = (label: string, bytes: Uint8Array): string =>
    bytes.length > 0 ? `${label} ${spacedHex(bytes)}` : "";
  switch (service) {
    case "Data_Exchange":
      return [labelled(request ? "out" : "in", data)];
    case "Slave_Diag": {
      const { identNumber, master, flags, extDiagData } = decodeSlaveDiag(data);
      const owner = master === undefined ? "no master" : `master ${master}`;
      return [`ident ${hexNumber(identNumber, 4)}`, owner, ...flags, labelled("blocks", extDiagData)];
    }
    case "Set_Prm": {
      const prm = decodeSetPrm(data);
      const lock = ["", "unlock", "lock", "unlock"][prm.stationStatus >> 6]!;
      // Whether the slave counts in 1 ms is in its GSD.
      const watchdog = watchdogMs(prm, false) > 0 ? `watchdog ${prm.wdFact1} x ${prm.wdFact2}` : "no watchdog";
      return [`ident ${hexNumber(prm.identNumber, 4)}`, lock, watchdog, labelled("user", prm.userPrmData)];
    }
    case "Global_Control": {
      const commands = Object.entries(ControlCommand).flatMap(([name, bit]) => (data[0]! & bit ? name : []));
      return [commands.join(" ") || "operate", data[1] ? `groups ${hexNumber(data[1])}` : ""];
    }
    case "Set_Slave_Add":
      return [`new address ${data[0]!}`, spacedHex(data.subarray(1))];
    case "Abort":
      return [describeAbort(data)];
    case "Read":
    case "Write":
    case "Data_Transport":
      if (data[0]! & ERROR_FLAG) return [labelled("error", data.subarray(1))];
      return data.length < 4
        ? [spacedHex(data)]
        : [`slot ${data[1]!}`, `index ${data[2]!}`, labelled("data", data.subarray(4))];
    default:
      return [spacedHex(data)];
  }
}
