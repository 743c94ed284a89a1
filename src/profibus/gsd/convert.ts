import { asBuffer } from "../../base/bytes";
import { decodeText } from "../../base/text";
import type { Rate } from "../fdl/bus-parameters";

const RATE = String.raw`(?:9\.6|19\.2|31\.25|45\.45|93\.75|187\.5|500|1\.5M|3M|6M|12M)`;
const RATE_LINE = new RegExp(String.raw`^[ \t]*(?:${RATE}_supp|MaxTsdr_${RATE})[ \t]*=.*(?:\r*\n|\r|$)`, "gim");
/** The last one, since what stands before #Profibus_DP may have one too. */
const IDENT_LINE = /^[^]*^[ \t]*Ident_Number[ \t]*=.*(\r*\n|\r)/im;

/** The file as a master sees the device through a coupler: with that one rate (IEC 62453-303-1, 9.5.2.3). */
export function convertGsd(bytes: Uint8Array, { keyword }: Rate, maxTsdr: number): Uint8Array {
  // One character for each byte keeps all other lines as they are, whatever their encoding.
  const narrow = bytes.includes(0) ? Buffer.from(decodeText(bytes)) : asBuffer(bytes);
  const lines = ["; Rates converted for a DP/PA coupler.", `${keyword}_supp = 1`, `MaxTsdr_${keyword} = ${maxTsdr}`];
  const text = narrow.toString("latin1").replace(RATE_LINE, "");
  return Buffer.from(
    text.replace(IDENT_LINE, (head, end: string) => head + lines.map((line) => line + end).join("")),
    "latin1",
  );
}
