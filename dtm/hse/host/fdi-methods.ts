import { isIP } from "node:net";
import { hasCode, ProtocolId, serviceError } from "../../../frame/sdk";
import type { FdiArguments, FdiProfile, HseAlert } from "../../../frame/sdk";
import { Arguments, INVALID_SEND_DATA } from "../../../frame/sdk/toolkit/fdi-arguments";
import { hexNumber, toHex } from "../../../src/base/bytes";
import type { Refusal } from "../../../src/base/refusal";
import { ipOfField, parseHost, vfdAddress, vfdText } from "../../../src/hse/addresses";
import { isPdTag } from "./assignment";

type Methods = Pick<
  FdiProfile,
  "connect" | "verify" | "transfer" | "transferred" | "published" | "setAddress" | "serviceError"
>;

const REFUSALS: Partial<Record<Refusal, number>> = {
  parameterCheck: -7,
  exceedsLimits: -8,
  wrongMode: -9,
  writeLocked: -10,
  neverWritable: -11,
};
const INVALID_VIEW = -13;
const ALERT_TYPES = { analog: "AnalogAlert", discrete: "DiscreteAlert", update: "UpdateAlert" };

/** IEC 62769-101-2, 5.6. */
export const hseMethods: Methods = {
  connect(args) {
    const host = hostOf(args, -4);
    return {
      protocolId: ProtocolId.HSE,
      busAddress: vfdText({ host, ordinal: new Arguments(args, -7).whole("OrdinalNumber", 0xffff, 0) || undefined }),
    };
  },

  /** Connect names no device type, so the project's node at that address is what the device must agree with. */
  async verify({ channel, response, nodes }) {
    const { identification } = await channel.transact(response.communicationReference, { service: "ReadIdentity" });
    const { ip, ordinalNumber, manufacturerId = 0, deviceTypeCode = 0 } = identification!;
    const asked = vfdAddress(response.busAddress);
    const { type } =
      nodes.find(({ address }) => {
        const { host, ordinal } = vfdAddress(address);
        return host === asked.host && [asked.ordinal, ordinalNumber].includes(ordinal);
      }) ?? {};
    if (!type || (type.manufacturerId === manufacturerId && type.deviceTypeCode === deviceTypeCode)) return ip!;
    const ids = `MANUFAC_ID ${hexNumber(manufacturerId, 6)} and DEV_TYPE ${hexNumber(deviceTypeCode, 4)}`;
    throw serviceError(-5, `${asked.host} has ${ids}, and its node's capability file has others.`, "device.mismatch");
  },

  transfer(args) {
    const read = new Arguments(args, INVALID_SEND_DATA);
    const operation = read.oneOf("OPERATION", ["READ", "WRITE", "VIEW_READ"]);
    const blockTag = read.text("BlockTag", "a block's tag", (text) => text.trim() !== "");
    const place = operation === "VIEW_READ" ? new Arguments(args, INVALID_VIEW) : read;
    const where = {
      blockTag,
      index: place.whole("INDEX", 0xffff_ffff),
      subindex: place.whole("SUB_INDEX", 0xffff_ffff, 0),
    };
    if (operation === "WRITE") return { service: "Write", ...where, communicationData: toHex(read.bytes("WriteData")) };
    return { service: operation === "READ" ? "Read" : "ReadView", ...where };
  },

  transferred: ({ communicationData = "" }) => ({ ReadData: communicationData }),

  async published(transact) {
    const { alert } = await transact({ service: "ReadAlert" });
    if (!alert) throw serviceError(-8, "No alert has come since the last call.", "parameter.none");
    return alertOutputs(alert);
  },

  setAddress(args) {
    const clears =
      new Arguments(args, -9).oneOf("OPERATION", ["SETASSIGNMENT", "CLEARASSIGNMENT"]) === "CLEARASSIGNMENT";
    const oldAddress = hostOf(args, -8);
    // To stop a device that is in operation is all that this operation is for, so it is its own consent.
    if (clears) return { request: { oldAddress, pdTag: "", force: true }, device: oldAddress };
    const pdTag = new Arguments(args, -9).text("NewPDTag", "1 to 32 visible ASCII characters", isPdTag);
    return { request: { oldAddress, pdTag }, device: oldAddress };
  },

  serviceError(method, error) {
    const { refusal, argument, ordinalNumber } = error.details;
    if (method === "Connect") return ordinalNumber === undefined ? undefined : -7;
    if (method !== "Transfer") return undefined;
    if (hasCode(error, "station.ambiguous")) return -12;
    return argument === "view" ? INVALID_VIEW : refusal === undefined ? undefined : REFUSALS[refusal];
  },
};

function hostOf(args: FdiArguments, invalid: number): string {
  const read = new Arguments(args, invalid);
  const { host } = parseHost(read.address("Address", 16, (text) => isIP(text) !== 0, ipOfField)) ?? {};
  // The kernel takes the unspecified address for this machine's own.
  if (host === undefined || host === "::" || host.startsWith("0.") || host === "255.255.255.255")
    throw read.fault("Address", "the IP address of one device");
  return host;
}

/** The bytes of an alert of an unknown layout are given all the same, since it cannot be fetched again. */
function alertOutputs({ kind, blockTag = "", data, time = "" }: HseAlert): FdiArguments {
  const outputs = { BlockTag: blockTag, AlarmEventData: data, TimeStamp: time };
  if (kind) return { ...outputs, AlarmEventType: ALERT_TYPES[kind] };
  return {
    ...outputs,
    ServiceError: -9,
    error: { code: "wire.malformed", detail: "The alert is of no known type. AlarmEventData has its bytes." },
  };
}
