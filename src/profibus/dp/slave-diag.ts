import { concat, Reader, u16 } from "../../base/bytes";

/** The bits of the first three bytes of Slave_Diag, each byte from bit 0 upward. */
const FLAGS = [
  [
    "stationNonExistent",
    "stationNotReady",
    "cfgFault",
    "extDiag",
    "notSupported",
    "invalidSlaveResponse",
    "prmFault",
    "masterLock",
  ],
  ["prmReq", "statDiag", null, "wdOn", "freezeMode", "syncMode", null, "deactivated"],
  [null, null, null, null, null, null, null, "extDiagOverflow"],
] as const;

export type DiagFlag = NonNullable<(typeof FLAGS)[number][number]>;

export interface SlaveDiag {
  flags: ReadonlySet<DiagFlag>;
  /** The class 1 master that owns the slave. */
  master: number | undefined;
  identNumber: number;
  /** The blocks after the six standard bytes. */
  extDiagData: Uint8Array;
}

const NO_MASTER = 0xff;
const ALWAYS_SET = [0x00, 0x04, 0x00];

export function decodeSlaveDiag(bytes: Uint8Array): SlaveDiag {
  const reader = new Reader(bytes, "The diagnosis");
  const flags = new Set<DiagFlag>();
  for (const names of FLAGS) {
    const status = reader.u8();
    names.forEach((name, bit) => name !== null && status & (1 << bit) && flags.add(name));
  }
  const master = reader.u8();
  return {
    flags,
    master: master === NO_MASTER ? undefined : master,
    identNumber: reader.u16(),
    extDiagData: reader.rest(),
  };
}

export function encodeSlaveDiag({ flags, master, identNumber, extDiagData }: SlaveDiag): Uint8Array {
  const status = FLAGS.map((names, byte) =>
    names.reduce((bits, name, bit) => (name !== null && flags.has(name) ? bits | (1 << bit) : bits), ALWAYS_SET[byte]!),
  );
  return concat(status, [master ?? NO_MASTER], u16(identNumber), extDiagData);
}

export function isInDataExchange({ flags, master }: SlaveDiag): boolean {
  return master !== undefined && !flags.has("stationNotReady") && !flags.has("prmReq");
}
