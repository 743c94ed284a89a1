import * as ua from "node-opcua";
import type { ChannelDataType, ChannelStatus, FdiType, ParameterValue } from "../../frame/sdk";
import { fromHex, toHex } from "../../src/base/bytes";
import { asFieldframeError } from "../../src/base/errors";
import { shortestFloat } from "../../src/base/float";

/** The name of a built-in data type, with `[]` for an array. */
export type ValueType = FdiType | `${keyof typeof ua.DataType}${"" | "[]"}`;

// prettier-ignore
const FROM_FDT: Record<ChannelDataType, keyof typeof ua.DataType> = {
  BOOL: "Boolean", SINT: "SByte", INT: "Int16", DINT: "Int32", USINT: "Byte", UINT: "UInt16", UDINT: "UInt32", FLOAT: "Float",
  STRING: "String", "ARRAY of USINT": "ByteString", DATE: "String", TIME: "String", duration: "Double",
};

/** By error code. The first that fits is taken. */
const STATUS: [RegExp, ua.StatusCode][] = [
  [/^access\.|^device\.writeProtected|^node\.locked|^channel\.protected/, ua.StatusCodes.BadUserAccessDenied],
  [/^write\.unknown/, ua.StatusCodes.BadTimeout],
  [/^value\./, ua.StatusCodes.BadOutOfRange],
  [/^parameter\.readOnly/, ua.StatusCodes.BadNotWritable],
  [/^parameter\.|^dtm\.unsupported|^service\./, ua.StatusCodes.BadNotSupported],
  [/^(request|hex|address)\.invalid/, ua.StatusCodes.BadInvalidArgument],
  [/^block\.|^mode\.|^station\.notInDataExchange/, ua.StatusCodes.BadInvalidState],
  [/^limit\./, ua.StatusCodes.BadTooManyOperations],
  [/^(node|project)\.notFound/, ua.StatusCodes.BadNodeIdUnknown],
  [/^station\.refused|^write\.|^wire\./, ua.StatusCodes.BadDeviceFailure],
  [/^(station|connection|port|line|edge)\.|^dtm\.timeout/, ua.StatusCodes.BadNoCommunication],
];

export function statusOfCode(code: string): ua.StatusCode {
  return STATUS.find(([pattern]) => pattern.test(code))?.[1] ?? ua.StatusCodes.BadInternalError;
}

export function statusOf(error: unknown): ua.StatusCode {
  return statusOfCode(asFieldframeError(error).code);
}

export function qualityOf(status: ChannelStatus | undefined): ua.StatusCode {
  return { good: ua.StatusCodes.Good, uncertain: ua.StatusCodes.Uncertain, bad: ua.StatusCodes.BadDeviceFailure }[
    status?.quality ?? "good"
  ];
}

export function typeOfFdt(dataType: ChannelDataType, elements?: number): ValueType {
  return `${FROM_FDT[dataType]}${elements ? "[]" : ""}`;
}

export function shapeOf(type: ValueType): { dataType: ua.DataType; valueRank: number } {
  return {
    dataType: ua.DataType[type.replace("[]", "") as keyof typeof ua.DataType],
    valueRank: type.endsWith("[]") ? 1 : -1,
  };
}

/** Hex, a MAC address or an IPv4 address. */
function bytesOf(text: string): Buffer {
  return Buffer.from(text.includes(".") ? text.split(".").map(Number) : fromHex(text.replaceAll(":", "")));
}

function scalar(dataType: ua.DataType, value: unknown): unknown {
  if (dataType === ua.DataType.ByteString) return bytesOf(value as string);
  if (dataType === ua.DataType.LocalizedText) return { text: String(value) };
  if (dataType === ua.DataType.DateTime) return value === "" ? ua.getMinOPCUADate() : new Date(value as string);
  if (dataType === ua.DataType.String) return String(value);
  if (dataType === ua.DataType.Boolean) return Boolean(value);
  return dataType === ua.DataType.Float || dataType === ua.DataType.Double ? Number(value) : value;
}

/** From the JSON form of a value. */
export function toVariant(type: ValueType, value: unknown): ua.Variant {
  const { dataType, valueRank } = shapeOf(type);
  if (valueRank < 0)
    return new ua.Variant({ dataType, arrayType: ua.VariantArrayType.Scalar, value: scalar(dataType, value) });
  const items =
    typeof value === "string" ? [...bytesOf(value)] : (value as unknown[]).map((item) => scalar(dataType, item));
  return new ua.Variant({ dataType, arrayType: ua.VariantArrayType.Array, value: items });
}

export function fromVariant({ dataType, arrayType, value }: ua.Variant): ParameterValue {
  const one = (item: unknown): number | boolean | string => {
    if (dataType === ua.DataType.Float) return shortestFloat(item as number);
    return item instanceof Uint8Array ? toHex(item) : ((item ?? "") as number | boolean | string);
  };
  return arrayType === ua.VariantArrayType.Scalar ? one(value) : Array.from((value ?? []) as ArrayLike<unknown>, one);
}
