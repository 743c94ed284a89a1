/** The blocks of extended diagnosis. `bytes` is the whole block, header included. */
export type DiagBlock = { bytes: Uint8Array } & (
  | { kind: "device"; data: Uint8Array }
  | { kind: "identifier"; identifiers: number[] }
  | { kind: "channel"; identifier: number; channel: number; direction: number; error: number; channelType: number }
  | { kind: "revision"; revision: number }
  | { kind: "damaged" }
);

/** Never throws: a diagnosis is wanted most when something is wrong. What cannot be split ends the list as `damaged`. */
export function decodeDiagBlocks(extDiagData: Uint8Array): DiagBlock[] {
  const blocks: DiagBlock[] = [];
  for (let rest = extDiagData; rest.some((byte) => byte !== 0);) {
    const header = rest[0]!;
    const length = header < 0x80 ? header & 0x3f : header < 0xc0 ? 3 : 1;
    if (length === 0 || length > rest.length) return [...blocks, { kind: "damaged", bytes: rest }];
    blocks.push(decodeBlock(rest.subarray(0, length)));
    rest = rest.subarray(length);
  }
  return blocks;
}

function decodeBlock(bytes: Uint8Array): DiagBlock {
  const [header = 0, second = 0, third = 0] = bytes;
  const data = bytes.subarray(1);
  switch (header >> 6) {
    case 0:
      return { kind: "device", bytes, data };
    case 1:
      return { kind: "identifier", bytes, identifiers: setBits(data) };
    case 2:
      return {
        kind: "channel",
        bytes,
        identifier: header & 0x3f,
        channel: second & 0x3f,
        direction: second >> 6,
        error: third & 0x1f,
        channelType: third >> 5,
      };
    default:
      return { kind: "revision", bytes, revision: header & 0x3f };
  }
}

/** Bit 0 is the lowest of the first byte. */
export function setBits(data: Uint8Array): number[] {
  return [...data].flatMap((byte, at) =>
    [0, 1, 2, 3, 4, 5, 6, 7].filter((bit) => byte & (1 << bit)).map((bit) => 8 * at + bit),
  );
}

/** A device block in its DPV1 form: an alarm, or with bit 7 of `type` set, a status. */
export interface Dpv1Block {
  type: number;
  slot: number;
  specifier: number;
  data: Uint8Array;
}

export function asDpv1Block(deviceData: Uint8Array): Dpv1Block | undefined {
  const [type, slot, specifier] = deviceData;
  if (type === undefined || slot === undefined || specifier === undefined) return undefined;
  return { type, slot, specifier, data: deviceData.subarray(3) };
}
