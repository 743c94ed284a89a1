import { fromHex } from "../../../src/base/bytes";
import { messageOf } from "../../../src/base/errors";
import { serviceError, type FdiArguments } from "../index";

export const INVALID_SEND_DATA = -5;

/** Reads a method's arguments. A bad one is thrown as the value that the method's table has for it. */
export class Arguments {
  constructor(
    private readonly args: FdiArguments,
    private readonly invalid: number,
  ) {}

  fault(name: string, wanted: string): Error {
    const value = this.args[name];
    return serviceError(
      this.invalid,
      `${name} must be ${wanted}, got ${value === undefined ? "none" : JSON.stringify(value).slice(0, 60)}.`,
    );
  }

  whole(name: string, max: number, usual?: number): number {
    const value = this.args[name] ?? usual;
    if (typeof value === "number" && Number.isInteger(value) && value >= 0 && value <= max) return value;
    throw this.fault(name, `a whole number from 0 to ${max}`);
  }

  text(name: string, wanted = "text", fits: (text: string) => boolean = () => true): string {
    const value = this.args[name];
    if (typeof value === "string" && fits(value)) return value;
    throw this.fault(name, wanted);
  }

  oneOf<const T extends string>(name: string, options: readonly T[]): T {
    return this.text(name, options.join(" or "), (text) => options.includes(text as T)) as T;
  }

  /** Takes bytes as hex, or as a list of numbers. */
  bytes(name: string): Uint8Array {
    const value = this.args[name];
    if (Array.isArray(value) && value.every((byte) => typeof byte === "number" && byte === (byte & 0xff)))
      return Uint8Array.from(value as number[]);
    const text = this.text(name, "bytes in hex");
    try {
      return fromHex(text, name);
    } catch (error) {
      throw serviceError(this.invalid, messageOf(error));
    }
  }

  /** An address: its bytes, or as a scan result writes it. */
  address(
    name: string,
    length: number,
    isText: (text: string) => boolean,
    textOf: (bytes: Uint8Array) => string,
  ): string {
    const value = this.args[name];
    if (typeof value === "string" && isText(value)) return value;
    const bytes = this.bytes(name);
    if (bytes.length === length) return textOf(bytes);
    throw this.fault(name, `${length} bytes`);
  }
}
