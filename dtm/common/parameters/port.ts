import { ProtocolId, refusedWith, type TransactionRequest } from "../../../frame/sdk";
import { toHex } from "../../../src/base/bytes";
import { MS, sleep, type Clock } from "../../../src/base/clock";
import { MAX_RECORD_LENGTH } from "../../../src/profibus/dpv1/pdu";
import type { WithLink } from "../link";

/** A device's records, wherever the device is. */
export interface RecordPort {
  read(slot: number, index: number): Promise<Uint8Array>;
  /** @param onlyAsks The data is a request to read, which must never be written to an ordinary parameter. */
  write(slot: number, index: number, data: Uint8Array, onlyAsks?: boolean): Promise<void>;
  /** A write, and a read of the same record with nothing between them. */
  call(slot: number, index: number, data: Uint8Array): Promise<Uint8Array>;
  maxLength(): Promise<number>;
}

export function recordPort(withLink: WithLink): RecordPort {
  const { DPV1 } = ProtocolId;
  const write = (slot: number, index: number, data: Uint8Array, onlyAsks?: boolean): TransactionRequest => ({
    service: "Write",
    slot,
    index,
    communicationData: toHex(data),
    ...(onlyAsks && { onlyAsks }),
  });
  return {
    read: (slot, index) => withLink(DPV1, (link) => link.data({ service: "Read", slot, index })),
    async write(slot, index, data, onlyAsks) {
      await withLink(DPV1, (link) => link.transact(write(slot, index, data, onlyAsks)));
    },
    call: (slot, index, data) =>
      withLink(DPV1, (link) => link.dataAfter(write(slot, index, data), { service: "Read", slot, index })),
    maxLength: () => withLink(DPV1, (link) => Promise.resolve(link.connection.maxLenDataUnit ?? MAX_RECORD_LENGTH)),
  };
}

export function isBusy(error: unknown): boolean {
  return refusedWith(error, "resourceBusy", "stateConflict");
}

const BUSY_TRIES = 5;
const BUSY_PAUSE_US = 200 * MS;

/**
 * Gives nothing if the device says that it has no such record, or none to be read. Any other refusal fails, since a backup
 * with a gap would pass for a whole one.
 */
export async function readIfPresent(clock: Clock, read: () => Promise<Uint8Array>): Promise<Uint8Array | undefined> {
  for (let tries = 1; ; tries++) {
    try {
      return await read();
    } catch (error) {
      if (refusedWith(error, "invalidIndex", "invalidSlot", "invalidArea", "featureNotSupported", "accessDenied"))
        return undefined;
      if (!isBusy(error) || tries === BUSY_TRIES) throw error;
      await sleep(clock, BUSY_PAUSE_US);
    }
  }
}

/** IEC 62453-303-1, table 9. */
export function recordAddress(slot: number, index: number, api = 0): string {
  return `API${api}SLOT${slot}INDEX${index}`;
}
