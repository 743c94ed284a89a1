import { concat, Reader } from "../../src/base/bytes";
import { MS, type Clock } from "../../src/base/clock";
import { isWarning } from "../../src/hart/commands";
import { decodeFrame, encodeFrame, type HartFrame } from "../../src/hart/frame";
import { DIRECTORY_INDEX, ErrorClass, TunnelState, usualModule } from "../../src/hart/tunnel";
import { ErrorCode1 } from "../../src/profibus/dpv1/error-codes";
import { Instrument } from "../hart-instrument";
import type { Records } from "./records";
import type { HartModuleSpec } from "./spec";

const [FEATURE_INDEX, FIRST_PARAMETER_INDEX, UNUSED] = [149, 131, 0xff];
const LARGEST_DATA = 64;
const [NO_COMPACT_FORMAT, BAD_CHECKSUM, TIME_OUT] = [1, 0x08, 0x04];

/** An analog module with a HART master for each channel. It has the transparent format alone. Gives its instruments. */
export function addHartModule(records: Records, spec: HartModuleSpec, clock: Clock): Instrument[] {
  const { slot, channels = 4, loopMs = 500 } = spec;
  const instruments = (spec.instruments ?? []).map((instrument) => new Instrument(instrument, clock));
  const { requestIndices } = usualModule(channels);
  const head = [2, 0, UNUSED, 1, channels, 1, FEATURE_INDEX, UNUSED, UNUSED];
  const directory = concat(
    head,
    requestIndices.map((_, channel) => FIRST_PARAMETER_INDEX + channel),
    requestIndices,
  );
  records.add({ slot, index: DIRECTORY_INDEX, data: directory, readOnly: true });
  records.add({ slot, index: FEATURE_INDEX, data: Uint8Array.of(0, 0, LARGEST_DATA), readOnly: true });

  requestIndices.forEach((index, channel) => {
    let pending: { response: Uint8Array; readyUs: number } | undefined;
    const busy = (): boolean => pending !== undefined && clock.nowUs() < pending.readyUs;
    records.attach(slot, index, {
      read: () => ErrorCode1.accessDenied,
      write(data) {
        if (busy()) return ErrorCode1.resourceBusy;
        const instrument = instruments.find((each) => each.spec.channel === channel);
        pending = { response: respond(data, instrument), readyUs: clock.nowUs() + loopMs * MS };
        return undefined;
      },
    });
    records.attach(slot, index + 1, {
      read: () => (busy() ? Uint8Array.of(TunnelState.executing, 0) : (pending?.response ?? new Uint8Array(2))),
      write: () => ErrorCode1.accessDenied,
    });
  });
  return instruments;
}

function respond(record: Uint8Array, instrument: Instrument | undefined): Uint8Array {
  const failure = (errorClass: number, detail: number): Uint8Array =>
    Uint8Array.of(TunnelState.error, errorClass << 4, detail);
  if (record[0] !== 0) return failure(ErrorClass.refused, NO_COMPACT_FORMAT);
  let request: HartFrame;
  try {
    request = decodeFrame(new Reader(record.subarray(2), "The request"));
  } catch {
    return failure(ErrorClass.request, BAD_CHECKSUM);
  }
  const response = instrument?.answer(request);
  if (!response) return failure(ErrorClass.response, TIME_OUT);
  const [code = 0] = response.data;
  const head =
    code === 0 || isWarning(code) ? [TunnelState.data, 0] : [TunnelState.errorWithData, ErrorClass.command << 4, code];
  return concat(head, encodeFrame(response));
}
