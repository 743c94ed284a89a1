import { fateUnknown, type Results, type Write } from "../../../frame/sdk";
import { MS, sleep, type Clock } from "../../../src/base/clock";
import { FieldframeError, ignore } from "../../../src/base/errors";
import { encodeSetPrm, StationStatus } from "../../../src/profibus/dp/set-prm";
import { decodeSlaveDiag } from "../../../src/profibus/dp/slave-diag";
import type { LineApi } from "../../../src/profibus/line/api";

/** A slave checks Set_Prm in its own time. */
const VERDICT_US = 50 * MS;

/**
 * Set_Prm of a class 2 master. A free slave is locked for it and released at once. Another master's slave gets it with
 * neither Lock_Req nor Unlock_Req, so that it stays that master's.
 */
export async function stageSetPrm(
  line: LineApi,
  clock: Clock,
  { address, data, force }: { address: number; data: Uint8Array; force: boolean },
): Promise<Write<Results>> {
  const { master, identNumber } = decodeSlaveDiag(await line.class2(address, "Slave_Diag"));
  if (master !== undefined && !force) {
    const message = `Station ${address} belongs to the master at address ${master}. Set_Prm to it needs force: true.`;
    throw new FieldframeError("access.forceRequired", message);
  }
  const setPrm = (stationStatus: number, signal?: AbortSignal): Promise<Uint8Array> => {
    const prm = { stationStatus, wdFact1: 1, wdFact2: 1, minTsdr: 0, identNumber, groupIdent: 0, userPrmData: data };
    return line.class2(address, "Set_Prm", encodeSetPrm(prm), signal);
  };
  const verdict = async (): Promise<Results> => {
    await sleep(clock, VERDICT_US);
    const diagnosis = await line.class2(address, "Slave_Diag").catch((error: unknown) => {
      throw fateUnknown("Set_Prm", error);
    });
    const { flags } = decodeSlaveDiag(diagnosis);
    if (!flags.has("prmFault") && !flags.has("notSupported")) return {};
    throw new FieldframeError("station.refused", `Station ${address} refused the parameters (Prm_Fault).`, { address });
  };
  const send = async (signal: AbortSignal): Promise<Results> => {
    let mayBeLocked = master === undefined;
    try {
      await setPrm(master === undefined ? StationStatus.lockReq : 0, signal).catch((error: unknown) => {
        if (signal.aborted && error instanceof FieldframeError && error.details.sent === false) mayBeLocked = false;
        throw error;
      });
      return await verdict();
    } finally {
      if (mayBeLocked) await setPrm(StationStatus.unlockReq).catch(ignore);
    }
  };
  return { what: "Set_Prm", send };
}
