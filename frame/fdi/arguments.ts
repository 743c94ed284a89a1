import { fromHex, toHex } from "../../src/base/bytes";
import { FieldframeError, messageOf } from "../../src/base/errors";
import { quoted } from "../../src/base/nearest";
import { serviceError, type FdiArguments, type FdiSignature } from "../sdk";

const MAX_RELATION_ID = 4096;

/** A name that the method lacks is a slip in the call, and no value of any table. */
export function requireKnown(method: string, { inputs, options }: FdiSignature, body: unknown = {}): FdiArguments {
  if (typeof body !== "object" || body === null || Array.isArray(body)) {
    throw new FieldframeError("request.invalid", "The body must be an object of the method's arguments.");
  }
  // IEC 62769-103-4 spells it both ways.
  const { ServiceID, ...args } = body as FdiArguments;
  if (ServiceID !== undefined) args.ServiceId ??= ServiceID;
  const known = Object.keys({ ...inputs, ...options });
  const unknown = Object.keys(args).find((name) => !known.includes(name));
  if (unknown === undefined) return args;
  const takes = known.length > 0 ? quoted(known) : "none";
  throw new FieldframeError(
    "request.invalid",
    `${JSON.stringify(unknown.slice(0, 60))} is no argument of ${method}. It takes ${takes}.`,
  );
}

/** @param invalid The method's value for a bad one. Connect has none. */
export function relationId({ CommunicationRelationId: id }: FdiArguments, invalid?: number): string {
  try {
    const bytes = fromHex(typeof id === "string" ? id : "", "CommunicationRelationId");
    if (bytes.length > 0 && bytes.length <= MAX_RELATION_ID) return toHex(bytes);
    throw new FieldframeError(
      "request.invalid",
      `CommunicationRelationId must be 1 to ${MAX_RELATION_ID} bytes of your choice, in hex.`,
    );
  } catch (error) {
    throw invalid === undefined ? error : serviceError(invalid, messageOf(error));
  }
}

export const UNKNOWN_SERVICE = -2;

export function serviceId({ ServiceId: id }: FdiArguments): number {
  if (typeof id === "number" && id === id >>> 0) return id;
  throw serviceError(UNKNOWN_SERVICE, "ServiceId must be a whole number from 0 to 4294967295.");
}
