import * as v from "valibot";
import { fromHex, toHex } from "../../base/bytes";
import { FieldframeError } from "../../base/errors";

// A recording is a line of JSON, and then one line for each telegram or run of noise: microseconds, a blank, hex.

const FORMAT = "fieldframe-recording";
const VERSION = 1;

const headerSchema = v.object({
  format: v.literal(FORMAT),
  version: v.number(),
  baud: v.optional(v.number()),
  started: v.optional(v.string()),
});

export interface Recorded {
  atUs: number;
  bytes: Uint8Array;
}

export function recordingHeader(baud: number | undefined, started: Date): string {
  return JSON.stringify({ format: FORMAT, version: VERSION, baud, started: started.toISOString() });
}

export function recordingLine({ atUs, bytes }: Recorded): string {
  return `${Math.round(atUs)} ${toHex(bytes)}`;
}

/** Takes a recording line by line, since one may be larger than the memory. */
export class RecordingReader {
  header: v.InferOutput<typeof headerSchema> | undefined;
  /** Its last line is unfinished, as after a power cut. */
  cutShort = false;
  private line = 0;
  private lastUs = 0;

  take(text: string): Recorded | undefined {
    const line = text.trim();
    this.line++;
    if (line === "") return undefined;
    if (this.cutShort) throw invalid(`Line ${this.line - 1} is not a time and the bytes of a telegram.`);
    if (!this.header) {
      this.header = parseHeader(line);
      return undefined;
    }
    const [, time, hex = ""] = /^(\d{1,15})\s+([0-9a-f]+)$/i.exec(line) ?? [];
    this.cutShort = time === undefined || hex.length % 2 === 1;
    if (this.cutShort) return undefined;
    if (Number(time) < this.lastUs) throw invalid(`The time runs backward in line ${this.line}.`);
    return { atUs: (this.lastUs = Number(time)), bytes: fromHex(hex) };
  }

  end(): void {
    if (!this.header) throw invalid("The file is empty.");
  }
}

function parseHeader(line: string): v.InferOutput<typeof headerSchema> {
  const { success, output } = v.safeParse(v.pipe(v.string(), v.parseJson(), headerSchema), line);
  if (!success) throw invalid('This is no recording of "fieldframe monitor --record".');
  if (output.version === VERSION) return output;
  throw invalid(`The recording has version ${output.version}, which needs a newer Fieldframe.`);
}

function invalid(message: string): FieldframeError {
  return new FieldframeError("recording.invalid", message);
}
