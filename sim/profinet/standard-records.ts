// The records that the standard defines, as a device writes them.
import { concat, u16, u32 } from "../../src/base/bytes";
import { paddedString } from "../../src/base/text";
import { Usi } from "../../src/profinet/records/diagnosis";
import type { RealSubmodule } from "../../src/profinet/records/identification";
import { RecordBlock } from "../../src/profinet/records/indices";
import { encodeBlock } from "../../src/profinet/rpc/blocks";
import type { Identity } from "../profibus/spec";
import type { DiagnosisSpec } from "./spec";

const IM_1_TO_5 = 0x003e;
const [IM_OWNERS, WHOLE_SUBMODULE, APPEARS, MAINTENANCE] = [0x0030, 0x8000, 0x0800, 0x0200];

function counted(items: readonly Uint8Array[]): Uint8Array {
  return concat(u16(items.length), ...items);
}

function revision({ hardwareRevision, softwareRevision }: Identity): Uint8Array {
  const [, letter = "V", ...numbers] = /^(\D)(\d+)\.(\d+)\.(\d+)$/.exec(softwareRevision) ?? [];
  return concat(
    u16(hardwareRevision),
    [letter.charCodeAt(0)],
    [0, 1, 2].map((at) => Number(numbers[at] ?? 0)),
  );
}

/** I&M 0 to 5. */
export function imRecords(identity: Identity, profileId: number): Uint8Array[] {
  const { manufacturerId, orderId, serialNumber, tag } = identity;
  const serial = concat(paddedString(serialNumber, 16), revision(identity));
  const im5 = concat(paddedString("Simulated interface", 64), paddedString(orderId, 64), u16(manufacturerId), serial);
  return [
    concat(
      u16(manufacturerId),
      paddedString(orderId, 20),
      serial,
      u16(0),
      u16(profileId),
      u16(0),
      [1, 1],
      u16(IM_1_TO_5),
    ),
    concat(paddedString(tag, 32), paddedString("", 22)),
    paddedString("", 16),
    paddedString("", 54),
    new Uint8Array(54),
    counted([encodeBlock(RecordBlock.im5Data, im5)]),
  ].map((body, number) => encodeBlock(RecordBlock.im0 + number, body));
}

function grouped(plugged: readonly RealSubmodule[], key: "api" | "slot"): RealSubmodule[][] {
  return [...new Set(plugged.map((each) => each[key]))].map((value) => plugged.filter((each) => each[key] === value));
}

function nested(plugged: readonly RealSubmodule[]): Uint8Array {
  const module = (own: RealSubmodule[]): Uint8Array =>
    concat(
      u16(own[0]!.slot),
      u32(own[0]!.moduleIdent),
      counted(own.map((each) => concat(u16(each.subslot), u32(each.submoduleIdent)))),
    );
  return counted(
    grouped(plugged, "api").map((own) => concat(u32(own[0]!.api), counted(grouped(own, "slot").map(module)))),
  );
}

export function apiData(plugged: readonly RealSubmodule[]): Uint8Array {
  return encodeBlock(RecordBlock.apiData, counted(grouped(plugged, "api").map(([first]) => concat(u32(first!.api)))));
}

export function realIdentification(plugged: readonly RealSubmodule[]): Uint8Array {
  return encodeBlock(RecordBlock.realIdentification, nested(plugged), 1);
}

export function imFilter(owner: RealSubmodule): Uint8Array {
  return concat(...[IM_OWNERS, RecordBlock.imDevice].map((type) => encodeBlock(type, nested([owner]))));
}

export function diagnosisData(entries: readonly DiagnosisSpec[]): Uint8Array {
  const blocks = entries.map(
    ({ slot, subslot = 1, channel = WHOLE_SUBMODULE, errorType, extErrorType, maintenance }) => {
      const head = concat(u32(0), u16(slot), u16(subslot), u16(WHOLE_SUBMODULE), u16(APPEARS));
      const entry = concat(u16(channel), u16(APPEARS | (maintenance ? MAINTENANCE : 0)), u16(errorType));
      const rest =
        extErrorType === undefined
          ? concat(u16(Usi.channel), entry)
          : concat(u16(Usi.extended), entry, u16(extErrorType), u32(0));
      return encodeBlock(RecordBlock.diagnosis, concat(head, rest), 1);
    },
  );
  return concat(...blocks);
}

/** Joins the parts of a block's body, each padded to four bytes from the block's start. */
function aligned(...parts: Uint8Array[]): Uint8Array {
  return parts.reduce(
    (body, part) => concat(body, part, new Uint8Array(-(6 + body.length + part.length) & 3)),
    new Uint8Array(0),
  );
}

/** PDRealData, with the link of each port up if it has a neighbour. */
export function portData(ports: readonly RealSubmodule[], neighbours: readonly string[]): Uint8Array {
  const text = (value: string): Uint8Array => concat([value.length], Buffer.from(value, "latin1"));
  const blocks = ports.map(({ slot, subslot }, at) => {
    const [, port, station = ""] = /^([^.]+)\.(.+)$/.exec(neighbours[at] ?? "") ?? [];
    const name = `port-${String(subslot & 0xff).padStart(3, "0")}`;
    const peer = port === undefined ? [] : [concat(text(port), text(station)), concat(u32(0), [2, 0, 0, 0, 0xff, at])];
    const head = concat([0, 0], u16(slot), u16(subslot), text(name), [peer.length / 2]);
    const states = concat(u32(0), u32(0), [0, port === undefined ? 2 : 1]);
    const body = aligned(head, ...peer, concat(u16(port === undefined ? 0 : 0x10)), states, concat(u32(1)));
    return encodeBlock(
      RecordBlock.multiple,
      concat([0, 0], u32(0), u16(slot), u16(subslot), encodeBlock(RecordBlock.port, body)),
    );
  });
  return concat(...blocks);
}

/** Only the count is filled in. */
export function arData(connections: number): Uint8Array {
  return connections === 0 ? new Uint8Array(0) : encodeBlock(RecordBlock.arData, concat(u16(connections)), 1);
}
