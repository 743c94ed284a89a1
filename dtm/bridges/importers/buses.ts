import { ProtocolId, type ImportOptions, type PlannedNode } from "../../../frame/sdk";
import { importFault, needsOption } from "../../../src/projects/fault";
import { HSE } from "../../hse/protocol";
import { PROFIBUS } from "../../profibus/protocol";
import { PROFINET } from "../../profinet/protocol";

export const BUS_DTMS: Partial<Record<string, string>> = {
  [PROFIBUS]: "profibus-master",
  [PROFINET]: "profinet-supervisor",
  [HSE]: "hse-host",
};

export function protocolOf(categories: readonly string[]): string | undefined {
  if (categories.includes(ProtocolId.DPV0) || categories.includes(ProtocolId.DPV1)) return PROFIBUS;
  return categories.includes(ProtocolId.PROFINET) ? PROFINET : categories.includes(ProtocolId.HSE) ? HSE : undefined;
}

export function idFrom(...names: (string | undefined)[]): string {
  const words = names.join(" ").normalize("NFD").replace(/\p{M}/gu, "");
  return (words.match(/[\w.]+/g) ?? []).join("-").replace(/^\W+/, "").slice(0, 90);
}

/** A master that the file does not place gets the lowest address that is free. */
export function bus(
  protocol: string,
  children: PlannedNode[],
  { id, settings, ...more }: PlannedNode = {},
): PlannedNode {
  const taken = new Set(children.map(({ address }) => address));
  let address = 0;
  while (taken.has(address)) address++;
  const stated = Object.entries(settings ?? {}).filter(([, value]) => value !== undefined);
  return {
    id: id || protocol,
    dtm: BUS_DTMS[protocol],
    protocol,
    settings: { ...(protocol === PROFIBUS && { address }), ...Object.fromEntries(stated) },
    ...more,
    children,
  };
}

export function stationNumber(text: string, line?: number): number {
  const plain = text.trim().replace(/^(\d+)[.,]0+$/, "$1");
  if (/^(\d+|0x[\da-f]+)$/i.test(plain) && Number(plain) <= 126) return Number(plain);
  throw importFault(`${JSON.stringify(text.slice(0, 40))} is no PROFIBUS address, which is 0 to 126.`, line);
}

export function statedAddress({ address }: ImportOptions, own: string | undefined, what: string): string {
  const text = address ?? own;
  if (text !== undefined) return text;
  throw needsOption("address", `${what} has no address. Give it with address=N, and its bus with parent=NODE.`);
}

export function defined<T>(fields: Record<string, T | undefined>): Record<string, T> {
  return Object.fromEntries(
    Object.entries(fields).filter((entry): entry is [string, T] => entry[1] !== undefined && entry[1] !== ""),
  );
}
