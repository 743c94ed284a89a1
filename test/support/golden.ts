import { hex } from "./files";

/** Telegrams that did not come from this code, by their number in the wire fact sheet. */
const TELEGRAMS = {
  // A Festo CPV, from pyprofibus issue 19
  1: "10 08 02 49 53 16",
  2: "10 02 08 00 0A 16",
  3: "68 05 05 68 88 82 6D 3C 3E F1 16",
  4: "68 0B 0B 68 82 88 08 3E 3C 02 05 00 FF 0A 35 D1 16",
  5: "68 13 13 68 88 82 5D 3D 3E B8 1E 01 00 0A 35 01 00 00 00 82 00 00 00 7B 16",
  6: "68 06 06 68 88 82 7D 3E 3E 21 24 16",
  7: "68 0B 0B 68 82 88 08 3E 3C 00 0C 00 02 0A 35 D9 16",
  8: "10 02 08 03 0D 16",
  // An ET 200S, from the capture in 1161774/ProfibusSlave
  9: "68 07 07 68 FF 81 46 3A 3E 00 00 3E 16",
  10: "68 05 05 68 88 81 5D 3B 3E DF 16",
  11: "68 08 08 68 81 88 08 3E 3B 00 10 10 AA 16",
  12: "68 25 25 68 88 81 7D 3D 3E B8 0D 0F 0B 80 E0 00 C0 00 00 11 21 00 00 00 00 00 00 01 00 00 00 00 00 00 00 00 20 01 00 18 18 84 16",
  13: "68 28 28 68 81 88 08 3E 3C 00 0E 00 01 80 E0 49 00 00 00 00 00 00 00 00 14 82 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 D9 16",
  // A Lake Shore 240, from pyprofibus pull request 33
  14: "68 0B 0B 68 82 8A 08 3E 3C 06 05 00 FF 0F 84 2B 16",
  15: "68 0C 0C 68 8A 82 5D 3D 3E 80 01 01 00 0F 84 01 FA 16",
  // TI's slave stack, from pyprofibus issue 7
  16: "68 05 05 68 82 E3 6D 3C 3E 4C 16",
  17: "68 0B 0B 68 E3 82 08 3E 3C 02 05 00 FF 0C DA D3 16",
  18: "68 0F 0F 68 82 E3 5D 3D 3E B8 05 01 00 0C DA 01 40 00 00 22 16",
  // profirust: its unit test, two of its masters, and one with the joao404 slave
  19: "10 22 02 49 6D 16",
  20: "DC 02 02",
  21: "10 02 04 10 16 16",
  22: "10 02 04 20 26 16",
  23: "DC 04 02",
  24: "68 08 08 68 0B 02 7D 42 42 42 42 42 D4 16",
  25: "68 05 05 68 02 0B 08 BD 42 14 16",
  // The fredericdepuydt slave
  26: "68 09 09 68 88 82 7D 33 33 5E 00 02 01 4E 16",
  27: "68 0A 0A 68 82 88 08 33 33 5E 00 02 01 AB 84 16",
  28: "68 09 09 68 82 88 08 33 33 DE 80 B2 00 88 16",
  // Put together from the published layouts of MS2. No capture was found.
  29: "68 19 19 68 88 82 7D 31 32 57 00 00 00 00 64 01 00 00 00 00 00 00 02 00 02 00 00 00 00 AA 16",
  30: "68 09 09 68 82 88 08 32 31 56 30 00 64 5F 16",
  31: "68 05 05 68 88 82 5D 30 32 C9 16",
  32: "68 15 15 68 82 88 08 32 30 57 F0 01 00 00 00 97 00 00 02 00 02 00 00 00 00 57 16",
  33: "68 08 08 68 88 82 7D 30 32 58 00 20 61 16",
};

export const GOLDEN_NUMBERS = Object.keys(TELEGRAMS).map(Number);
export const golden = (number) => hex(TELEGRAMS[number]);
/** The data of an SD2 telegram with two SAPs. */
export const goldenData = (number) => golden(number).subarray(9, -2);
