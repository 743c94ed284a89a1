import type { Child, MailboxPlace } from "../../frame/sdk";
import { hasCode } from "../../src/base/errors";
import { isReadRequest as isHartRead } from "../../src/hart/tunnel";
import { isReadRequest as isDriveRead } from "../../src/profidrive/pdu";

const READ_REQUESTS = { profidrive: isDriveRead, hart: isHartRead };

/**
 * Whether a write only asks for data. A device's node says what kind of record this is, since elsewhere the same index is
 * an ordinary parameter. What the bytes ask for is judged here, by the Communication DTM and no other.
 * @param nodes Gives those that stand for the device.
 */
export async function onlyAsks(nodes: () => readonly Child[], place: MailboxPlace, data: Uint8Array): Promise<boolean> {
  if (!Object.values(READ_REQUESTS).some((isRead) => isRead(data))) return false;
  for (const node of nodes()) {
    try {
      const kind = await (await node.load()).mailboxAt?.(place);
      if (kind !== undefined) return READ_REQUESTS[kind](data);
    } catch (error) {
      if (!hasCode(error, "dtm.missing")) throw error;
    }
  }
  return false;
}
