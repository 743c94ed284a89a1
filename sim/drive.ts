import { asBuffer, concat, Reader, u16, u32 } from "../src/base/bytes";
import { MS, type Clock } from "../src/base/clock";
import { paddedString } from "../src/base/text";
import { ErrorCode1 } from "../src/profibus/dpv1/error-codes";
import { Identifier } from "../src/profidrive/description";
import { DriveError } from "../src/profidrive/errors";
import { Attribute, Format, FORMAT_SIZES, RequestId, type ParameterAddress } from "../src/profidrive/pdu";
import type { Outcome, RecordHandler } from "./profibus/records";
import { float, signal, type SignalSpec } from "./signal";

export interface DriveSpec {
  slot?: number;
  /** No descriptions, words in place of data types, and one parameter in a request, as many small drives have it. */
  simple?: boolean;
  /** Its motor turns, so its motor data cannot be changed. */
  running?: boolean;
  /** How long a response takes to be ready. */
  delayMs?: number;
}

interface Parameter {
  name: string;
  format: number;
  /** A value for each element, or what works the only one out. */
  values: number[] | (() => number);
  array?: true;
  limits?: [min: number, max: number];
  atStandstill?: true;
  /** A command, which reads as 0 again. */
  act?(): void;
}

const [I16, U16, FLOAT] = [3, 6, 8];
const WORD_FORMATS = new Map([1, 2, 4].map((size, at) => [size, 0x41 + at]));

/** One drive object behind a PROFIdrive parameter channel. Only what has limits can be changed. */
export class Drive implements RecordHandler {
  /** How often P971 has saved its parameters. */
  saves = 0;
  private parameters: Map<number, Parameter>;
  private response: { bytes: Uint8Array; readyUs: number } | undefined;

  constructor(
    private readonly spec: DriveSpec,
    private readonly device: { manufacturerId: number; maxLength: number; address(): number; speed?: SignalSpec },
    private readonly clock: Clock,
  ) {
    this.parameters = this.factorySettings();
  }

  read(): Outcome {
    const { response } = this;
    if (!response || this.clock.nowUs() < response.readyUs) return ErrorCode1.stateConflict;
    this.response = undefined;
    return response.bytes;
  }

  write(data: Uint8Array): number | undefined {
    if (this.response && this.clock.nowUs() < this.response.readyUs) return ErrorCode1.stateConflict;
    try {
      this.response = {
        bytes: this.serve(new Reader(data, "The request")),
        readyUs: this.clock.nowUs() + (this.spec.delayMs ?? 0) * MS,
      };
      return undefined;
    } catch {
      return ErrorCode1.invalidParameter;
    }
  }

  private serve(reader: Reader): Uint8Array {
    const [reference, id, driveObject, count] = [reader.u8(), reader.u8(), reader.u8(), reader.u8()];
    if (count === 0 || (id !== RequestId.read && id !== RequestId.change))
      throw reader.malformed("its header is wrong");
    const addresses = Array.from({ length: count }, () => ({
      attribute: reader.u8(),
      elements: reader.u8(),
      pnu: reader.u16(),
      subindex: reader.u16(),
    }));
    const changes = addresses.map(() => {
      if (id === RequestId.read) return undefined;
      const [format, values] = [reader.u8(), reader.u8()];
      const data = reader.take(values * (FORMAT_SIZES.get(format) ?? 1));
      reader.take(data.length % 2);
      return { format, data };
    });
    reader.end();
    const refused = (error: number): Uint8Array =>
      concat([reference, id | 0x80, driveObject, 1, Format.error, 1], u16(error));
    if (driveObject > 1 || (this.spec.simple && count > 1)) return refused(DriveError.badAddress);
    const outcomes = addresses.map((address, at) =>
      changes[at] ? this.change(address, changes[at]) : this.get(address),
    );
    const failed = outcomes.some((outcome) => typeof outcome === "number");
    const blocks = outcomes.map((outcome) =>
      typeof outcome === "number" ? [Format.error, 1, ...u16(outcome)] : outcome,
    );
    const bytes = concat(
      [reference, id | (failed ? 0x80 : 0), driveObject, count],
      ...(id === RequestId.read || failed ? blocks : []),
    );
    return bytes.length > this.device.maxLength ? refused(DriveError.responseTooLong) : bytes;
  }

  private select({ pnu, subindex, elements }: ParameterAddress): { parameter: Parameter; values: number[] } | number {
    const parameter = this.parameters.get(pnu);
    if (!parameter) return DriveError.noParameter;
    const all = typeof parameter.values === "function" ? [parameter.values()] : parameter.values;
    const whole = elements === 0 && !parameter.array;
    if (all.length === 1 && (subindex > 0 || elements > 1)) return DriveError.noArray;
    if (subindex + (elements || 1) > all.length) return DriveError.badSubindex;
    return { parameter, values: whole ? all : all.slice(subindex, subindex + (elements || 1)) };
  }

  private get(address: ParameterAddress): Outcome {
    const found = this.select(
      address.attribute === Attribute.value ? address : { ...address, elements: 0, subindex: 0 },
    );
    if (typeof found === "number") return found;
    const { parameter, values } = found;
    if (address.attribute !== Attribute.value) {
      return this.spec.simple || address.attribute === Attribute.text
        ? DriveError.noDescription
        : concat([0x41, 46], describe(parameter));
    }
    const size = FORMAT_SIZES.get(parameter.format)!;
    const data = concat(...values.map((value) => encode(parameter.format, value).subarray(4 - size)));
    return concat(
      [this.spec.simple ? WORD_FORMATS.get(size)! : parameter.format, values.length],
      data,
      data.length % 2 ? [0] : [],
    );
  }

  private change(address: ParameterAddress, { format, data }: { format: number; data: Uint8Array }): Outcome {
    const found = this.select(address);
    if (typeof found === "number") return found;
    const { parameter } = found;
    const { limits, values: all } = parameter;
    const size = FORMAT_SIZES.get(parameter.format)!;
    if (!limits || typeof all === "function" || address.attribute !== Attribute.value) return DriveError.readOnly;
    if (format !== parameter.format && format !== WORD_FORMATS.get(size)) return DriveError.wrongType;
    if (data.length !== size * found.values.length) return DriveError.valueCount;
    if (parameter.atStandstill && this.spec.running) return DriveError.operatingState;
    const bytes = asBuffer(data);
    const values = found.values.map((_, at) =>
      parameter.format === FLOAT
        ? bytes.readFloatBE(4 * at)
        : parameter.format === I16
          ? bytes.readInt16BE(2 * at)
          : bytes.readUIntBE(size * at, size),
    );
    if (!values.every((value) => value >= limits[0] && value <= limits[1])) return DriveError.outOfLimits;
    if (!parameter.act) all.splice(address.subindex, values.length, ...values);
    else if (values[0] === 1) parameter.act();
    return Uint8Array.of(Format.zero, 0);
  }

  private factorySettings(): Map<number, Parameter> {
    const { device, spec } = this;
    const command = { format: U16, limits: [0, 1] as [number, number], values: [0] };
    // prettier-ignore
    const parameters = new Map<number, Parameter>([
      [21, { name: "Actual speed", format: FLOAT, values: signal(this.clock, device.speed) }],
      [199, { name: "Drive name", format: Format.visibleString, values: [...paddedString("", 15)], limits: [0x20, 0xff] }],
      [304, { name: "Motor voltage", format: U16, values: [400], limits: [100, 690], atStandstill: true }],
      [918, { name: "Station address", format: U16, values: () => device.address() }],
      [922, { name: "Telegram", format: U16, values: [1], limits: [1, 999] }],
      [947, { name: "Fault numbers", format: U16, values: Array<number>(8).fill(0), array: true }],
      [964, { name: "Identification", format: U16, values: [device.manufacturerId, 120, 470, 2026, 1501, 1], array: true }],
      [965, { name: "Profile number", format: Format.octetString, values: [3, 42] }],
      [968, { name: "Status word", format: U16, values: () => (spec.running ? 0x0237 : 0x0231) }],
      [970, { name: "Factory settings", ...command, atStandstill: true, act: () => (this.parameters = this.factorySettings()) }],
      [971, { name: "Save parameters", ...command, act: () => this.saves++ }],
      [1001, { name: "Fixed speeds", format: I16, values: [0, 300, 900, -300], array: true, limits: [-3000, 3000] }],
      [1082, { name: "Maximum speed", format: FLOAT, values: [1500], limits: [0, 6000] }],
      [1120, { name: "Ramp-up time", format: FLOAT, values: [10], limits: [0, 650] }],
      [1121, { name: "Ramp-down time", format: FLOAT, values: [10], limits: [0, 650] }],
      [2100, { name: "Torque curve", format: U16, values: Array<number>(128).fill(100), array: true, limits: [0, 400] }],
    ]);
    return parameters.set(980, { name: "Parameter list", format: U16, values: [...parameters.keys(), 0], array: true });
  }
}

/** In four bytes, as a limit is. */
function encode(format: number, value: number): Uint8Array {
  return format === FLOAT ? float(value) : concat(u32(value));
}

function describe({ name, format, values, array, limits }: Parameter): Uint8Array {
  const identifier = format | (limits ? 0 : Identifier.readOnly) | (array ? Identifier.array : 0);
  const elements = typeof values === "function" || values.length === 1 ? 0 : values.length;
  const [min, max] = limits ?? [0, 0];
  const named = [float(1), new Uint8Array(6), paddedString(name, 16), encode(format, min), encode(format, max)];
  return concat(u16(identifier), u16(elements), ...named, new Uint8Array(8));
}
