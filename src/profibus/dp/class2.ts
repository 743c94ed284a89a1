import { u16 } from "../../base/bytes";
import { FieldframeError } from "../../base/errors";
import { refusalOf, type Fdl } from "../fdl/request";
import { ReplyFunction } from "../fdl/telegram";
import { Sap } from "./sap";

const SERVICES = {
  Slave_Diag: Sap.slaveDiag,
  Get_Cfg: Sap.getCfg,
  Rd_Inp: Sap.rdInp,
  Rd_Outp: Sap.rdOutp,
  Set_Prm: Sap.setPrm,
  Set_Slave_Add: Sap.setSlaveAdd,
} as const;

export type Class2Service = keyof typeof SERVICES;

/** One DPV0 service of a class 2 master. To the two that write, an acknowledge means received, and not accepted. */
export async function class2Request(
  fdl: Fdl,
  address: number,
  service: Class2Service,
  data?: Uint8Array,
  signal?: AbortSignal,
): Promise<Uint8Array> {
  const reply = await fdl.request({
    service: "srd",
    da: address,
    dsap: SERVICES[service],
    ssap: Sap.master,
    data,
    signal,
  });
  const refusal = refusalOf(reply);
  if (refusal === undefined) return reply.data;
  const details = { address, sent: false };
  if (reply.function === ReplyFunction.rs && (service === "Rd_Inp" || service === "Rd_Outp")) {
    const message = `Station ${address} refuses ${service}: it is in no master's data exchange, or lacks the service.`;
    throw new FieldframeError("station.notInDataExchange", message, details);
  }
  const code = reply.function === ReplyFunction.rr ? "station.busy" : "station.refused";
  throw new FieldframeError(code, `Station ${address} answered ${service} with ${refusal}.`, details);
}

export function encodeSetSlaveAdd(newAddress: number, identNumber: number, noAddChg: boolean): Uint8Array {
  return Uint8Array.of(newAddress, ...u16(identNumber), noAddChg ? 0xff : 0x00);
}
