import type { DtmContext, TransactionRequest } from "../../frame/sdk";
import { fromHex } from "../../src/base/bytes";
import { hasCode } from "../../src/base/errors";
import { isReadRequest as isHartRead } from "../../src/hart/tunnel";
import { isReadRequest as isDriveRead } from "../../src/profidrive/pdu";
import type { Dpv1Link } from "./dpv1";

const READ_REQUESTS = { profidrive: isDriveRead, hart: isHartRead };

/**
 * Whether a write only asks for data. The station's node says what kind of record this is, since elsewhere the same index
 * is an ordinary parameter. What the bytes ask for is judged here, and by no other DTM.
 */
export async function onlyAsks(context: DtmContext, link: Dpv1Link, request: TransactionRequest): Promise<boolean> {
  const { slot, index, communicationData = "" } = request;
  const { address, destination } = link.target;
  const data = fromHex(communicationData, "The data");
  const plain = destination.api === 0 && destination.networkAddress.subarray(0, -1).every((byte) => byte === 0);
  if (slot === undefined || index === undefined || !plain) return false;
  if (!Object.values(READ_REQUESTS).some((isRead) => isRead(data))) return false;
  try {
    const station = await context
      .children()
      .find((child) => child.address === address)
      ?.load();
    const kind = await station?.mailboxAt?.({ slot, index, behind: link.behind });
    return kind !== undefined && READ_REQUESTS[kind](data);
  } catch (error) {
    if (hasCode(error, "dtm.missing")) return false;
    throw error;
  }
}
