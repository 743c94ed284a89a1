import {
  ApplicationDomain,
  ProtocolId,
  type Clock,
  type ParameterInfo,
  type TransactionRequest,
} from "../../frame/sdk";
import type { WithConnection } from "../../frame/sdk/toolkit/device-connection";
import { rawInfo, type Place, type RawRecords } from "../../frame/sdk/toolkit/raw-records";
import { readIfPresent, type RecordPort } from "../../frame/sdk/toolkit/record-port";
import { toHex } from "../../src/base/bytes";
import { MAX_RECORD_LENGTH } from "../../src/profibus/dpv1/pdu";

export function recordPort(withConnection: WithConnection): RecordPort {
  const { DPV1 } = ProtocolId;
  const write = (slot: number, index: number, data: Uint8Array, onlyAsks?: boolean): TransactionRequest => ({
    service: "Write",
    slot,
    index,
    communicationData: toHex(data),
    ...(onlyAsks && { onlyAsks }),
  });
  return {
    read: (slot, index) => withConnection(DPV1, (connection) => connection.data({ service: "Read", slot, index })),
    async write(slot, index, data, onlyAsks) {
      await withConnection(DPV1, (connection) => connection.transact(write(slot, index, data, onlyAsks)));
    },
    call: (slot, index, data) =>
      withConnection(DPV1, (connection) =>
        connection.dataAfter(write(slot, index, data), { service: "Read", slot, index }),
      ),
    maxLength: () =>
      withConnection(DPV1, (connection) => Promise.resolve(connection.response.maxLenDataUnit ?? MAX_RECORD_LENGTH)),
  };
}

/** IEC 62453-303-1, table 9. */
export function recordAddress(slot: number, index: number, api = 0): string {
  return `API${api}SLOT${slot}INDEX${index}`;
}

export const RAW_ID = /^API0\.SLOT(0|[1-9]\d{0,2})\.INDEX(0|[1-9]\d{0,2})$/;

export function placeOf(id: string): Place | undefined {
  const [slot = 255, index = 255] = RAW_ID.exec(id)?.slice(1).map(Number) ?? [];
  return slot < 255 && index < 255 ? { slot, index } : undefined;
}

export function rawInfos(ids: readonly string[]): ParameterInfo[] {
  return ids.flatMap((id) => {
    const place = placeOf(id);
    return place
      ? rawInfo(
          id,
          `Slot ${place.slot}, index ${place.index}`,
          ApplicationDomain.DPV1,
          recordAddress(place.slot, place.index),
        )
      : [];
  });
}

export function dpv1Records(port: RecordPort, clock: Clock): RawRecords {
  return {
    infos: rawInfos,
    read: (id) => readIfPresent(clock, () => port.read(placeOf(id)!.slot, placeOf(id)!.index)),
    write: (id, data) => port.write(placeOf(id)!.slot, placeOf(id)!.index, data),
  };
}
