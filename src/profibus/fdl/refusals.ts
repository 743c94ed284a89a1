import { spacedHex } from "../../base/bytes";
import { MS } from "../../base/clock";
import { FieldframeError } from "../../base/errors";
import { bitsToUs, usToBits, type BusParameters } from "./bus-parameters";

const LISTEN = 'To watch the bus without sending, set access to "listen".';

/** Why this master may not share the token with others; nothing if it may. */
export function ringObstacle(parameters: BusParameters, reactionUs: number): string | undefined {
  const { joinRing, slotTimeStated, slotTime, baud } = parameters;
  if (!joinRing) return "Joining it takes joinRing: true and the bus's slotTime.";
  if (!slotTimeStated) return "joinRing needs the slotTime that the other masters use, in bit times.";
  const slotUs = bitsToUs(slotTime, baud);
  if (slotUs >= reactionUs) return undefined;
  return (
    `The slotTime of ${slotTime} bit times is ${(slotUs / MS).toFixed(2)} ms, but this port needs ${reactionUs / MS} ms ` +
    `(${usToBits(reactionUs, baud)} bit times) to answer, and a late telegram would collide with the plant's.`
  );
}

export function occupied(masters: number[], obstacle: string): FieldframeError {
  const who = masters.length > 0 ? `Another master (address ${masters.join(", ")})` : "Another master";
  return new FieldframeError("line.occupied", `${who} runs this bus. ${obstacle} ${LISTEN}`, { masters });
}

export function undecodable(bytes: Uint8Array, baud: number): FieldframeError {
  const message =
    `The line carries traffic that is no PROFIBUS at ${baud} bit/s (${spacedHex(bytes.subarray(0, 16))}), so it is left ` +
    `alone. Suspect a master at another rate, swapped A and B wires, or missing termination. ${LISTEN}`;
  return new FieldframeError("line.occupied", message, { masters: [] });
}

export function duplicateAddress(address: number): FieldframeError {
  const message = `Another station uses this master's address, ${address}. Choose a free one. ${LISTEN}`;
  return new FieldframeError("line.duplicateAddress", message, { address });
}

export function noToken({ address }: BusParameters, masters: number[]): FieldframeError {
  const message =
    `The masters ${masters.join(", ")} do not pass the token to address ${address}. Check that it is not above their ` +
    `highest station address, and that slotTime is theirs. ${LISTEN}`;
  return new FieldframeError("line.noToken", message, { masters });
}

export function secondToken(): FieldframeError {
  return new FieldframeError("line.noToken", "Another master sent while this one held the token.");
}
