/** A GSD file (PI 2.122) as parsed. Names follow its keywords. */
export interface Gsd {
  identNumber: number;
  vendorName: string;
  modelName: string;
  keywords: Keywords;
  prm: PrmArea;
  /** For Set_Ext_Prm: the `X_` keywords. */
  xPrm: PrmArea;
  modules: GsdModule[];
  slots: GsdSlot[];
  unitDiag: UnitDiagTexts;
  /** By the DPV1 alarm or status type byte. */
  unitDiagTypes: Map<number, UnitDiagTexts>;
  channelDiag: Map<number, DiagText>;
  physicalInterfaces: Keywords[];
  jokerblocks: Keywords[];
  /** Each says what was lost or guessed, and on which line. */
  warnings: string[];
}

/** The plain `Keyword = value` statements of one scope, vendors' own included, by lower-case name. */
export class Keywords {
  readonly values = new Map<string, number | string>();

  number(keyword: string): number | undefined {
    const value = this.values.get(keyword.toLowerCase());
    return typeof value === "number" ? value : undefined;
  }

  text(keyword: string): string | undefined {
    return this.values.get(keyword.toLowerCase())?.toString();
  }

  flag(keyword: string): boolean {
    return (this.number(keyword) ?? 0) !== 0;
  }
}

export interface GsdModule {
  /** Its position in the file, from 0. Names repeat and references may be absent, so this is the key. */
  index: number;
  name: string;
  reference: number | undefined;
  cfgData: Uint8Array;
  keywords: Keywords;
  prm: PrmArea;
  xPrm: PrmArea;
  /** The PROFIsafe block: the `F_` keywords. */
  fPrm: PrmArea;
  dataAreas: DataArea[];
  channelDiag: Map<number, DiagText>;
}

export interface DataArea {
  keywords: Keywords;
  dataTypes: number[];
}

export interface GsdSlot {
  number: number;
  name: string;
  /** Module references. */
  defaultModule: number;
  allowed: Allowed;
}

/** Inclusive ranges; a single value is a range of one. */
export type Allowed = readonly (readonly [min: number, max: number])[];

export function isAllowed(allowed: Allowed, value: number): boolean {
  return allowed.some(([min, max]) => value >= min && value <= max);
}

export interface PrmArea {
  length: number;
  /** In file order, since a later line overwrites an earlier one. */
  entries: (PrmConst | PrmRef)[];
}

export interface PrmConst {
  offset: number;
  bytes: Uint8Array;
}

export interface PrmRef {
  offset: number;
  definition: PrmDefinition;
}

export type PrmType = "Bit" | "BitArea" | `${"Unsigned" | "Signed"}${8 | 16 | 32}`;

/** An ExtUserPrmData block. */
export interface PrmDefinition {
  reference: number;
  name: string;
  type: PrmType;
  firstBit: number;
  bitLength: number;
  defaultValue: number;
  allowed: Allowed;
  texts: ReadonlyMap<number, string> | undefined;
  changeable: boolean;
  visible: boolean;
}

export interface DiagText {
  text: string;
  help?: string;
}

export interface UnitDiagTexts {
  bits: Map<number, DiagText>;
  notBits: Map<number, DiagText>;
  areas: UnitDiagArea[];
}

export interface UnitDiagArea {
  firstBit: number;
  lastBit: number;
  values: Map<number, DiagText>;
}
