import { concat, NO_BYTES } from "../../base/bytes";
import { INCOMPLETE, measureTelegram, readTelegram, type Telegram } from "./telegram";

/** A telegram with its bytes, or without one, bytes that make none. */
export interface Heard {
  telegram: Telegram | undefined;
  bytes: Uint8Array;
  /** SC and the token have no checksum, so after noise they may be the inside of a damaged telegram. */
  suspect: boolean;
}

/** A driver that switches on or off leaves 00 or FF on the line. Unlike other noise, they hint at no lost telegram. */
export function isStray(bytes: Uint8Array): boolean {
  return bytes.every((byte) => byte === 0x00 || byte === 0xff);
}

/** Cuts a byte stream into telegrams by their lengths, since adapters split and merge them at will. */
export class Framer {
  private pending = NO_BYTES;
  private afterNoise = false;

  /** Whether the start of a telegram waits for its rest. */
  get partial(): boolean {
    return this.pending.length > 0;
  }

  push(chunk: Uint8Array): Heard[] {
    return this.scan(this.partial ? concat(this.pending, chunk) : chunk, false);
  }

  /** Gives up waiting: what looked like a start was noise, and may hide a telegram behind it. */
  flush(): Heard[] {
    return this.scan(this.pending, true);
  }

  /** The line has paused, so what comes next is no part of earlier noise. */
  paused(): void {
    this.afterNoise = false;
  }

  private scan(bytes: Uint8Array, final: boolean): Heard[] {
    const heard: Heard[] = [];
    let noiseFrom = 0;
    let at = 0;
    const endNoise = (): void => {
      if (noiseFrom === at) return;
      const noise = bytes.subarray(noiseFrom, at);
      heard.push({ telegram: undefined, bytes: noise, suspect: false });
      this.afterNoise ||= !isStray(noise);
    };
    while (at < bytes.length) {
      const length = measureTelegram(bytes, at);
      if (length === INCOMPLETE && !final) break;
      if (length <= 0) {
        at++;
        continue;
      }
      endNoise();
      const frame = length === bytes.length ? bytes : bytes.subarray(at, at + length);
      const telegram = readTelegram(frame);
      if (telegram.kind === "data") this.afterNoise = false;
      heard.push({ telegram, bytes: frame, suspect: this.afterNoise });
      noiseFrom = at += length;
    }
    endNoise();
    this.pending = at < bytes.length ? bytes.subarray(at) : NO_BYTES;
    return heard;
  }
}
