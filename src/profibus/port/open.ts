import type { OpenPort, PortAddress } from "./port";
import { openSerial } from "./serial";
import { openTcp } from "./tcp";

export function portOpener(port: PortAddress): OpenPort {
  return (listener, baud) => ("serial" in port ? openSerial(port.serial, baud, listener) : openTcp(port.tcp, listener));
}
