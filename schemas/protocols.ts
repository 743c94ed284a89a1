/** Bus categories (IEC 62453-303-1, table 1), and those of the other buses. */
export const ProtocolId = {
  DPV0: "036D1497-387B-11D4-86E1-00E0987270B9",
  DPV1: "036D1499-387B-11D4-86E1-00E0987270B9",
  HART: "036D1498-387B-11D4-86E1-00E0987270B9",
  PROFINET: "DFC98364-DAB8-493B-BB92-23B3F92FEBCD",
  HSE: "036D1692-387B-11D4-86E1-00E0987270B9",
} as const;

/** Table 2. */
export const PhysicalLayerId = {
  MBP: "036D1590-387B-11D4-86E1-00E0987270B9",
  RS485: "036D1591-387B-11D4-86E1-00E0987270B9",
  FiberOptic: "036D1592-387B-11D4-86E1-00E0987270B9",
} as const;

/** Table 9, and the domains of the other buses. */
export const ApplicationDomain = {
  DPV1: "FDT_PROFIBUS_DPV1",
  PA: "FDT_PROFIBUS_PA",
  PROFIDRIVE: "FDT_PROFIBUS_PROFIDRIVE",
  HART: "FDT_HART",
  PROFINET: "FDT_PROFINET_IO",
  FF: "FDT_FoundationFieldbus",
} as const;

/** Table 32. */
export const DataLinkLayerId = {
  FDL: "50A21B35-7EE7-4999-8174-70396929C0B4",
  FMA12: "CDF338DC-E9A3-4D13-91AC-60A43DCB2904",
} as const;

/** A UUID in any case, with or without braces, or one of the short names above. */
export function protocolIdOf(text: string): string {
  const id = text.replace(/^\{|\}$/g, "").toUpperCase();
  return Object.entries(ProtocolId).find(([name]) => name === id)?.[1] ?? id;
}

/** Left out, a protocol is DPV1. */
export function isProfibus(protocolId: string = ProtocolId.DPV1): boolean {
  return [ProtocolId.DPV0, ProtocolId.DPV1].some((id) => id === protocolIdOf(protocolId));
}
