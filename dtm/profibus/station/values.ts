import type { ChannelValue, ChannelWrite } from "../../../frame/sdk";
import { readField, writeField } from "../../../src/base/data-types";
import { FieldframeError } from "../../../src/base/errors";
import { decodeStatus, STATUS_GOOD } from "../../../src/profibus/pa/status";
import type { MappedChannel } from "./channels";

export function readChannel({ channel, field, status }: MappedChannel, data: Uint8Array): ChannelValue {
  const { id, unit } = channel;
  return { id, value: readField(data, field), unit, status: status && decodeStatus(data[status.bitPosition >> 3]!) };
}

/** The outputs with only this channel's bits set in `mask`. A value and its status go out together. */
export function writeChannel(
  { channel, field, status }: MappedChannel,
  write: ChannelWrite,
  outputLength: number,
): { data: Uint8Array; mask: Uint8Array } {
  const { id, range, signalType } = channel;
  const invalid = (reason: string): FieldframeError =>
    new FieldframeError("value.invalid", `The channel "${id}" ${reason}.`);
  if (signalType === "input") throw invalid("is an input, which only the device sets");
  if (write.status !== undefined && !status) throw invalid("has no status");
  const [data, mask] = [new Uint8Array(outputLength), new Uint8Array(outputLength)];
  writeField(data, mask, field, write.value);
  const number = Number(write.value);
  const numeric = typeof write.value === "number" || field.type === "Float";
  if (range && numeric && !(number >= range.min && number <= range.max)) {
    throw invalid(`takes ${range.min} to ${range.max}, got ${number}`);
  }
  if (status) writeField(data, mask, status, write.status ?? STATUS_GOOD);
  return { data, mask };
}
