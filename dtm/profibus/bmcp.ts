import type { Bmcp as BmcpBody } from "../../frame/sdk";
import { toHex } from "../../src/base/bytes";
import { encodeBmcp, type Bmcp } from "../../src/profibus/config/bmcp";
import { ioLengths } from "../../src/profibus/dp/identifiers";
import { encodeSetPrm, watchdogMs } from "../../src/profibus/dp/set-prm";

export function presentBmcp(bmcp: Bmcp, heedsWatchdogBase: boolean): BmcpBody {
  return {
    bmcp: toHex(encodeBmcp(bmcp)),
    identNumber: bmcp.prm.identNumber,
    userPrmData: toHex(bmcp.prm.userPrmData),
    cfgData: toHex(bmcp.cfgData),
    ...ioLengths(bmcp.cfgData),
    prmData: toHex(encodeSetPrm(bmcp.prm)),
    extPrmData: toHex(bmcp.extPrmData),
    watchdogMs: watchdogMs(bmcp.prm, heedsWatchdogBase),
  };
}
