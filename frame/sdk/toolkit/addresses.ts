import { FieldframeError, type Child } from "../index";

/**
 * @param check Refuses what is no address on this bus.
 * @param reserved Who has an address without being a child.
 */
export function requireDistinct(
  children: readonly Child[],
  check: (address: unknown, field: string) => unknown,
  reserved: [address: unknown, holder: string][] = [],
): void {
  const taken = new Map(reserved);
  for (const { id, address } of children) {
    check(address, `The address of "${id}"`);
    const holder = taken.get(address);
    if (holder)
      throw new FieldframeError("address.inUse", `"${id}" cannot have address ${address!}: ${holder} has it.`);
    taken.set(address, `"${id}"`);
  }
}
