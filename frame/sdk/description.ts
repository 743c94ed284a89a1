import type { DeviceTypeDetails, DeviceTypeSummary } from "../../schemas/device-type";

/** Reads one kind of description file for the catalogue. `Model` is private to the reader and its DTMs. */
export interface DescriptionReader<Model = unknown> {
  format: string;
  /** What messages say of the format: what such a file is, and how it is known. */
  expects: string;
  recognises(bytes: Uint8Array): boolean;
  parse(bytes: Uint8Array): Model;
  summarise(model: Model, filename: string): DeviceTypeSummary;
  /** @param full With parameters, slots and keywords. */
  describe(model: Model, full: boolean, language?: string): DeviceTypeDetails;
}

/** How a gateway changes the description files of the devices behind it (IEC 62453-303-1, 9.5.2.3). */
export interface Conversion {
  /** Conversions with the same key give the same result. The key becomes part of a path. */
  key: string;
  apply(bytes: Uint8Array): Uint8Array;
}

export interface Description<Model = unknown> {
  id: string;
  format: string;
  model: Model;
}
