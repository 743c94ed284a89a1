import { MS, sleep, type Clock } from "../../src/base/clock";
import { FieldframeError, ignore } from "../../src/base/errors";
import { encodeSetPrm, StationStatus } from "../../src/profibus/dp/set-prm";
import { decodeSlaveDiag } from "../../src/profibus/dp/slave-diag";
import type { LineApi } from "../../src/profibus/line/api";
import { writeFailure } from "../common/gate";

/** A slave checks Set_Prm in its own time. */
const VERDICT_US = 50 * MS;

/**
 * Set_Prm of a class 2 master. A free slave is locked for it and released at once. Another master's slave gets it with
 * neither Lock_Req nor Unlock_Req, so that it stays that master's.
 */
export async function writeUserParameters(
  line: LineApi,
  clock: Clock,
  { address, data, force }: { address: number; data: Uint8Array; force: boolean },
  audited: (send: () => Promise<void>) => Promise<void>,
): Promise<void> {
  const { master, identNumber } = decodeSlaveDiag(await line.class2(address, "Slave_Diag"));
  if (master !== undefined && !force) {
    const message = `Station ${address} belongs to the master at address ${master}. Set_Prm to it needs force: true.`;
    throw new FieldframeError("access.forceRequired", message);
  }
  const setPrm = (stationStatus: number): Promise<Uint8Array> => {
    const prm = { stationStatus, wdFact1: 1, wdFact2: 1, minTsdr: 0, identNumber, groupIdent: 0, userPrmData: data };
    return line.class2(address, "Set_Prm", encodeSetPrm(prm));
  };
  await audited(async () => {
    const progress = { sent: false };
    try {
      await setPrm(master === undefined ? StationStatus.lockReq : 0);
      progress.sent = true;
      await sleep(clock, VERDICT_US);
      const { flags } = decodeSlaveDiag(await line.class2(address, "Slave_Diag"));
      if (!flags.has("prmFault") && !flags.has("notSupported")) return;
      throw new FieldframeError("station.refused", `Station ${address} refused the parameters (Prm_Fault).`, {
        address,
      });
    } catch (error) {
      throw writeFailure("Set_Prm", error, progress.sent);
    } finally {
      if (master === undefined) await setPrm(StationStatus.unlockReq).catch(ignore);
    }
  });
}
