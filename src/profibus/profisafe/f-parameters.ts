import { concat } from "../../base/bytes";
import { crc16 } from "./crc";

/** length 05 slot 00 | Flag1 Flag2 Source(2) Dest(2) WD_Time(2) [WD_Time_2(2)] [iPar_CRC(4)] | F_Par_CRC(2) */
const HEADER_LENGTH = 4;
const FLAG2_OFFSET = 5;
const HAS_IPAR_CRC = 0x08;
export const MIN_F_BLOCK_LENGTH = 14;

/** F_Par_CRC of a whole F-parameter block; its last two bytes do not count. */
export function fParCrc(block: Uint8Array): number {
  const body = block.subarray(HEADER_LENGTH, -2);
  const withIpar = (block[FLAG2_OFFSET]! & HAS_IPAR_CRC) !== 0 && block.length >= MIN_F_BLOCK_LENGTH + 4;
  // Unconfirmed, since no vendor value was at hand: F_iPar_CRC goes in first, and 0 is sent as 1.
  return crc16(withIpar ? concat(body.subarray(-4), body.subarray(0, -4)) : body) || 1;
}
