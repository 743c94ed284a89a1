/** By parameter id, `<reference>@<offset>`, or by name where that is unique. A value is a number or one of the GSD's texts. */
export type ParameterValues = Record<string, number | string>;

export interface ModuleConfiguration {
  name?: string;
  /** Its position in the GSD, from 0. */
  index?: number;
  /** From 1. Left out, it is the next free one. */
  slot?: number;
  parameters?: ParameterValues;
}

export interface Configuration {
  parameters?: ParameterValues;
  /** In slot order. Modules that the GSD fixes are added; none at all gives the GSD's default. */
  modules?: ModuleConfiguration[];
  /** 0 switches the watchdog off. Left out, it is 300, and a master raises it if its bus needs more. */
  watchdogMs?: number;
  /** The two bytes themselves, where they matter. */
  watchdogFactors?: number[];
  /** In bit times; 11 if left out. */
  minTsdr?: number;
  /** Group_Ident: one bit for each group. */
  groups?: number;
  /** These three are on where the GSD supports them. */
  sync?: boolean;
  freeze?: boolean;
  failSafe?: boolean;
  /** The three DPV1 status bytes in hex, in place of those that follow from the GSD. */
  dpv1Status?: string;
  /** False keeps the station out of cyclic exchange. */
  active?: boolean;
}

/** A slave's Bus Master Configuration Part, with the parts that go on the bus. */
export interface Bmcp {
  bmcp: string;
  identNumber: number;
  /** Set_Prm from its eighth byte on. */
  userPrmData: string;
  cfgData: string;
  inputLength: number;
  outputLength: number;
  /** All of Set_Prm. */
  prmData: string;
  extPrmData: string;
  watchdogMs: number;
}

/** A master's bus parameter set (IEC 62453-303-1, table 10). Times without a unit are bit times. */
export interface BusParameterSet {
  bmcp: string;
  baud: number;
  slotTime: number;
  minTsdr: number;
  maxTsdr: number;
  tqui: number;
  tset: number;
  ttr: number;
  gapFactor: number;
  hsa: number;
  retries: number;
  minSlaveIntervalUs: number;
  /** One round of data exchange on the wire, without an adapter's delays. */
  cycleTimeUs: number;
  /** The active slaves, with the master's own fields set. */
  slaves: ({ node: string; address: number } & Bmcp)[];
  warnings: string[];
}

/** What a slave's DTM tells its master (NetworkManagementInfoRead). */
export interface NetworkManagementInfo {
  busMasterConfigurationPart: string;
  /** The rates that the GSD lists. */
  rates: { baud: number; maxTsdr: number }[];
  minSlaveIntervalUs: number;
  /** Only if it has DPV1 read and write for its class 1 master. */
  c1MaxDataLen?: number;
  /** The slave heeds WD_Base_1ms. */
  watchdogBase: boolean;
  /** The user chose the watchdog time. */
  watchdogStated: boolean;
}

export interface InternalModule {
  slot: number;
  index: number;
  name: string;
  cfgData: string;
  prmData: string;
  channels: string[];
}

/** Modules as a live slave reports them. */
export interface Proposal {
  cfgData: string;
  configuration: Configuration;
  /** Slots in which other modules have the same identifiers. Only a look at the device tells them apart. */
  alternatives: { slot: number; modules: { index: number; name: string }[] }[];
}
