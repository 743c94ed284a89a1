import { octets, text, type Codec } from "./codecs";
import type { Member } from "./records";

type Fields = [name: string, label: string, codec: Codec][];

const FIELDS: Fields[] = [
  [
    ["TAG_FUNCTION", "Function tag", text(32)],
    ["TAG_LOCATION", "Location tag", text(22)],
  ],
  [["INSTALLATION_DATE", "Installation date", text(16)]],
  [["DESCRIPTOR", "Descriptor", text(54)]],
  [["SIGNATURE", "Signature", octets(54)]],
];

/** The fields of I&M 1 to 4, from `offset` on. */
export function imMembers(
  number: number,
  offset: number,
  place: Pick<Member["info"], "semanticId" | "applicationDomain" | "address">,
): Member[] {
  return FIELDS[number - 1]!.map(([name, label, codec]) => {
    const info = {
      id: `IM${number}.${name}`,
      label,
      ...place,
      kind: "configuration",
      writable: true,
      ...codec.info,
    } as const;
    return { info, codec, offset: (offset += codec.length) - codec.length };
  });
}
