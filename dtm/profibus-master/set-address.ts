import type { SetAddressRequest, SetAddressResponse } from "../../frame/sdk";
import { MS, SECOND, sleep, type Clock } from "../../src/base/clock";
import { FieldframeError, hasCode, ignore } from "../../src/base/errors";
import { stationAddress, UNASSIGNED_ADDRESS } from "../../src/profibus/address";
import { encodeSetSlaveAdd } from "../../src/profibus/dp/class2";
import { decodeSlaveDiag, isInDataExchange } from "../../src/profibus/dp/slave-diag";
import type { LineApi } from "../../src/profibus/line/api";
import { writeFailure, type Gate } from "../common/gate";
import type { LineKeeper } from "./line-keeper";

/** A device may restart to take its new address. */
const COMES_BACK_US = 5 * SECOND;
const POLL_US = 200 * MS;

interface Tools {
  lines: LineKeeper;
  gate: Gate;
}

/** Asks the bus whether the change could be made, and changes nothing. */
export async function checkAddressChange(
  { lines, gate }: Tools,
  request: SetAddressRequest,
): Promise<{ oldAddress: number; newAddress: number; identNumber: number }> {
  const address = stationAddress(request.oldAddress ?? UNASSIGNED_ADDRESS, "oldAddress");
  const newAddress = stationAddress(request.newAddress, "newAddress", UNASSIGNED_ADDRESS - 1);
  gate.requireWrite("Set_Slave_Add");
  const own = lines.requirePort().address;
  if (address === own) throw new FieldframeError("address.invalid", `${address} is this master's own address.`);
  const line = await lines.line();
  const diagnosis = decodeSlaveDiag(await line.class2(address, "Slave_Diag"));
  const { identNumber } = diagnosis;
  if (isInDataExchange(diagnosis) && !request.force) {
    const message = `Station ${address} is in data exchange with master ${diagnosis.master!}. A new address needs force: true.`;
    throw new FieldframeError("access.forceRequired", message);
  }
  // Asked twice, since one lost reply would leave two stations at one address.
  if (newAddress === own || ((await line.probe(newAddress)) ?? (await line.probe(newAddress)))) {
    throw new FieldframeError("address.inUse", `Address ${newAddress} is taken on the bus. Choose a free one.`);
  }
  return { oldAddress: address, newAddress, identNumber };
}

export async function setAddress(
  tools: Tools & { clock: Clock },
  request: SetAddressRequest,
): Promise<SetAddressResponse> {
  const { lines, gate, clock } = tools;
  const { force = false, noAddChg = false } = request;
  const change = await checkAddressChange(tools, request);
  const { oldAddress: address, newAddress, identNumber } = change;
  const line = await lines.line();
  await gate.write({ action: "SetSlaveAddress", address, details: { newAddress, noAddChg, force } }, async () => {
    try {
      await line.class2(address, "Set_Slave_Add", encodeSetSlaveAdd(newAddress, identNumber, noAddChg));
    } catch (error) {
      if (hasCode(error, "station.refused")) throw refusal(address);
      // Its acknowledgement may have been lost, and the repeat gone to an address that it has left.
      if (!hasCode(error, "station.silent", "wire.framing")) throw writeFailure("Set_Slave_Add", error);
    }
    await verify(line, clock, address, newAddress);
  });
  return change;
}

async function verify(line: LineApi, clock: Clock, address: number, newAddress: number): Promise<void> {
  const untilUs = clock.nowUs() + COMES_BACK_US;
  while (clock.nowUs() < untilUs) {
    if (await line.probe(newAddress).catch(ignore)) return;
    await sleep(clock, POLL_US);
  }
  if (await line.probe(address).catch(ignore)) throw refusal(address);
  const message = `Set_Slave_Add was sent, and the station now answers neither at ${address} nor at ${newAddress}. Scan for it.`;
  throw new FieldframeError("write.unknown", message, { address });
}

function refusal(address: number): FieldframeError {
  const causes = "a switch sets it, a master has the station, or changes were forbidden";
  return new FieldframeError("station.refused", `Station ${address} keeps its address. It may be that ${causes}.`, {
    address,
  });
}
