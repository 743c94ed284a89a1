/** The service access points of DP. Data_Exchange uses the default SAP, and so has none. */
export const Sap = {
  ms2ResourceManager: 49,
  ms2Master: 50,
  alarm: 50,
  ms1: 51,
  setExtPrm: 53,
  setSlaveAdd: 55,
  rdInp: 56,
  rdOutp: 57,
  globalControl: 58,
  getCfg: 59,
  slaveDiag: 60,
  setPrm: 61,
  chkCfg: 62,
  master: 62,
} as const;

export const ControlCommand = { clearData: 0x02, unfreeze: 0x04, freeze: 0x08, unsync: 0x10, sync: 0x20 } as const;
