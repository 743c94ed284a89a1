import type { Reader } from "../../base/bytes";
import { visibleString } from "../../base/text";
import { macText } from "../addresses";
import { takeBlocks } from "../rpc/blocks";
import { blocksOf, counted } from "./identification";
import { RecordBlock } from "./indices";

export interface RealPort {
  slot: number;
  subslot: number;
  name: string;
  link: "up" | "down" | "testing" | "unknown";
  medium: string;
  neighbours: { station: string; port: string; mac: string; lineDelayNs: number }[];
}

const LINK_STATES = [undefined, "up", "down", "testing"] as const;
const MAU_TYPES = new Map([
  [0x0b, "10BASE-T full duplex"],
  [0x10, "100BASE-TX full duplex"],
  [0x12, "100BASE-FX full duplex"],
  [0x1e, "1000BASE-T full duplex"],
]);
const MEDIA = ["unknown", "copper", "fibre", "radio"];

function align(reader: Reader): void {
  reader.take(-reader.offset & 3);
}

/** PDRealData. */
export function decodePorts(record: Uint8Array): RealPort[] {
  return blocksOf(record, "PDRealData", RecordBlock.multiple).flatMap(({ reader }) => {
    reader.take(10); // padding, API, slot and subslot
    return takeBlocks(reader).flatMap((block) => (block.type === RecordBlock.port ? takePort(block.reader) : []));
  });
}

function takePort(reader: Reader): RealPort {
  const text = (): string => visibleString(reader.take(reader.u8()));
  reader.u16();
  const port = { slot: reader.u16(), subslot: reader.u16(), name: text() };
  const count = reader.u8();
  align(reader);
  const neighbours = counted(count, () => {
    const names = { port: text(), station: text() };
    align(reader);
    const peer = { lineDelayNs: reader.u32() & 0x7fff_ffff, mac: macText(reader.take(6)) };
    align(reader);
    return { ...names, ...peer };
  });
  const mauType = reader.u16();
  align(reader);
  reader.take(9); // the two boundaries, and the port's state
  const link = LINK_STATES[reader.u8()] ?? "unknown";
  align(reader);
  const medium = MEDIA[reader.u32()] ?? "unknown";
  return { ...port, link, medium: MAU_TYPES.get(mauType) ?? medium, neighbours };
}
