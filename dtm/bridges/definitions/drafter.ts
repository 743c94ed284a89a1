import { ApplicationDomain, FieldframeError, hasCode, refusedWith } from "../../../frame/sdk";
import type { DefinitionDrafter, DraftRecord, RecordSweep } from "../../../frame/sdk";
import { fromHex } from "../../../src/base/bytes";
import { decodeXml, parseXml } from "../../../src/base/xml";
import { itemEntries, recordEntry, writeDraft } from "../../../src/definitions/draft";
import { BlockObjectType, decodeBlockObject, isProfileIdent } from "../../../src/profibus/pa/block";
import {
  decodeDirectoryHeader,
  DIRECTORY_SLOT,
  readDirectory,
  type BlockAddress,
} from "../../../src/profibus/pa/directory";
import { deviceIn, within } from "../../../src/projects/fdt-documents";

/** The parameters that every block has, which the PA DTM knows. */
const STANDARD_PARAMETERS = 8;

/** Index 255 is the I&M call, and no record. */
const INDICES = 255;

const sweepDpv1: RecordSweep = async ({ slots, readRecord, progress }) => {
  const records: DraftRecord[] = [];
  for (let slot = 0; slot <= slots; slot++) {
    for (let index = 0; index < INDICES; index++) {
      progress((100 * (slot * INDICES + index)) / ((slots + 1) * INDICES));
      try {
        records.push({ slot, index, data: await readRecord({ slot, index }) });
      } catch (error) {
        if (!hasCode(error, "station.refused")) throw error;
        if (refusedWith(error, "invalidSlot")) break;
      }
    }
  }
  return records;
};

const literal = (text: string | undefined): string | undefined =>
  text?.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&") || undefined;

export const drafter: DefinitionDrafter = {
  async fromDocument(bytes) {
    const {
      name = "Device",
      vendor,
      deviceTypeId,
      items,
    } = deviceIn(within(parseXml(decodeXml(bytes), "file.unrecognised")));
    if (items.length === 0)
      throw new FieldframeError(
        "file.unrecognised",
        "It has no items. Expected an FDT item list or parameter document.",
      );
    const own = items.filter(
      ({ domain, semanticId = "" }) =>
        domain !== ApplicationDomain.PA ||
        (semanticId.startsWith("TransducerBlock") &&
          !/\.(BLOCK_OBJECT|ST_REV|TAG_DESC|STRATEGY|ALERT_KEY|TARGET_MODE|MODE_BLK|ALARM_SUM)\b/.test(semanticId)),
    );
    const { placed, unplaced } = itemEntries(own.filter(({ name }) => !/^IM\d\./.test(name)));
    const identNumber = placed.length > 0 && deviceTypeId && deviceTypeId <= 0xffff ? deviceTypeId : undefined;
    return writeDraft(
      {
        name,
        vendor,
        base: items.some(({ domain }) => domain === ApplicationDomain.PA) ? "pa" : "gsd",
        match: { identNumber },
      },
      placed,
      unplaced,
    );
  },

  sweepOf({ address }) {
    if (typeof address === "number") return sweepDpv1;
    throw new FieldframeError("dtm.unsupported", "Device definitions are for PROFIBUS devices.");
  },

  async fromRecords({ identNumber, manufacturerId, orderId, paDeviceId }, found) {
    const records = found
      .map((record) => ({ ...record, data: fromHex(record.data) }))
      .filter(({ data }) => data.length > 0);
    const read = (slot: number, index: number): Promise<Uint8Array> =>
      Promise.resolve(records.find((each) => each.slot === slot && each.index === index)?.data ?? new Uint8Array());
    const header = decodeDirectoryHeader(await read(DIRECTORY_SLOT, 0));
    const directory = header && (await readDirectory(read, header).catch(() => undefined));
    const first = directory?.physical[0];
    const object =
      first &&
      (await read(first.slot, first.index)
        .then(decodeBlockObject)
        .catch(() => undefined));
    const pa =
      directory !== undefined && (object?.blockObject ?? BlockObjectType.physical) === BlockObjectType.physical;
    const relativeTo = (block: BlockAddress, slot: number, index: number): number =>
      (slot - block.slot) * 255 + index - block.index;
    const holds = (slot: number, index: number) => (block: BlockAddress) =>
      relativeTo(block, slot, index) >= 0 && relativeTo(block, slot, index) < block.parameterCount;
    const entries = records.flatMap(({ slot, index, data }) => {
      if (!pa) return [recordEntry({ slot, index }, data)];
      // A PA device's draft gets only the records that the PA DTM does not know.
      const number = directory.transducer.findIndex(holds(slot, index));
      const relative = number < 0 ? undefined : relativeTo(directory.transducer[number]!, slot, index);
      if (relative !== undefined)
        return relative < STANDARD_PARAMETERS
          ? []
          : [recordEntry({ block: `TransducerBlock.${number + 1}`, index: relative }, data)];
      const known =
        [...directory.physical, ...directory.function].some(holds(slot, index)) ||
        (slot === DIRECTORY_SLOT && index < 16);
      return known ? [] : [recordEntry({ slot, index }, data)];
    });
    const own = identNumber !== undefined && !isProfileIdent(identNumber);
    const match = own
      ? { identNumber }
      : { manufacturerId, deviceId: literal(paDeviceId), orderId: paDeviceId ? undefined : literal(orderId) };
    return writeDraft({ name: paDeviceId || orderId || "Device", base: pa ? "pa" : "gsd", match }, entries);
  },
};
