import { concat, u16 } from "../../src/base/bytes";
import { paddedString } from "../../src/base/text";
import type { IoField } from "../../src/profibus/io/layout";
import { BlockObjectType } from "../../src/profibus/pa/block";
import { DIRECTORY_SLOT, parameterAddress, type BlockAddress } from "../../src/profibus/pa/directory";
import { STATUS_GOOD } from "../../src/profibus/pa/status";
import type { Records } from "./records";
import type { Identity } from "./spec";

/** By relative index. */
type Parameters = Record<number, { data: Uint8Array | number[]; writable?: boolean }>;

interface Block extends BlockAddress {
  parameters: Parameters;
}

export const PA_MEASUREMENT = 21.5;

const FIRST_INDEX = 16;
const TRANSDUCER_INDEX = 100;
const AUTO = 0x08;
const ENTRIES_PER_OBJECT = 32;
const TRANSMITTER = 1;
const TEMPERATURE = 2;

function float(value: number): Uint8Array {
  const bytes = Buffer.alloc(4);
  bytes.writeFloatBE(value);
  return bytes;
}

function block(at: { slot: number; index: number }, classes: number[], tag: string, own: Parameters): Block {
  const parameterCount = Math.max(7, ...Object.keys(own).map(Number)) + 1;
  const profile = [0x40, 0x02, 0x03, 0x01]; // class B, revision 3.01
  const standard: Parameters = {
    0: { data: [250, ...classes, 0, 0, 0, 0, 0, 0, ...profile, 0, ...u16(parameterCount), 0, 0, 0] },
    1: { data: [0, 0] },
    2: { data: paddedString(tag, 32), writable: true },
    3: { data: [0, 0], writable: true },
    4: { data: [0], writable: true },
    5: { data: [AUTO], writable: true },
    6: { data: [AUTO, 0x98, AUTO] },
    7: { data: new Uint8Array(8) },
  };
  return { ...at, parameterCount, parameters: { ...standard, ...own } };
}

function physicalBlock(at: { slot: number; index: number }, identity: Identity): Block {
  return block(at, [BlockObjectType.physical, TRANSMITTER, 250], identity.tag, {
    8: { data: paddedString(identity.softwareRevision, 16) },
    9: { data: paddedString(String(identity.hardwareRevision), 16) },
    10: { data: u16(identity.manufacturerId) },
    11: { data: paddedString(identity.orderId, 16) },
    12: { data: paddedString(identity.serialNumber, 16) },
    13: { data: new Uint8Array(4) },
    20: { data: paddedString("", 32), writable: true },
    21: { data: paddedString("", 32), writable: true },
  });
}

/** A function block for each slot with cyclic data: an output block if it takes a value, and else an input block. */
function functionBlock(slot: number, fields: IoField[]): Block {
  const analog = fields.some(({ type }) => type === "Float");
  const output = fields.some(({ direction, role }) => direction === "output" && role === "status");
  const value = { data: concat(analog ? float(PA_MEASUREMENT) : [0], [STATUS_GOOD]) };
  const classes = [BlockObjectType.function, output ? 2 : 1, analog ? 1 : 2];
  return block({ slot, index: FIRST_INDEX }, classes, "", output ? { 9: value } : { 10: value });
}

/** The directory of a PA 3.01 device, and its blocks with their standard parameters. */
export function addPaBlocks(
  records: Records,
  identity: Identity,
  fields: readonly IoField[],
  physicalAt = { slot: 0, index: FIRST_INDEX },
): void {
  const slots = [...new Set(fields.map(({ slot }) => slot))];
  const lists = [
    [physicalBlock(physicalAt, identity)],
    [block({ slot: 1, index: TRANSDUCER_INDEX }, [BlockObjectType.transducer, TEMPERATURE, 250], "", {})],
    slots.map((slot) =>
      functionBlock(
        slot,
        fields.filter((field) => field.slot === slot),
      ),
    ),
  ];
  let next = lists.length + 1;
  const pointers = lists.map((list) => {
    const first = next;
    next += list.length;
    return [Math.ceil(first / ENTRIES_PER_OBJECT), first, ...u16(list.length)];
  });
  const entries = [
    ...pointers,
    ...lists.flat().map(({ slot, index, parameterCount }) => [slot, index, ...u16(parameterCount)]),
  ];
  const objectCount = Math.ceil(entries.length / ENTRIES_PER_OBJECT);
  const directory = [
    [0, 1, objectCount, entries.length, 1, lists.length].map(u16),
    ...Array.from({ length: objectCount }, (_, at) =>
      entries.slice(at * ENTRIES_PER_OBJECT, (at + 1) * ENTRIES_PER_OBJECT),
    ),
  ];
  directory.forEach((parts, index) =>
    records.add({ slot: DIRECTORY_SLOT, index, data: concat(...parts), readOnly: true }),
  );
  for (const each of lists.flat()) {
    for (const [relative, { data, writable }] of Object.entries(each.parameters)) {
      records.add({ ...parameterAddress(each, Number(relative)), data: concat(data), readOnly: !writable });
    }
  }
}
