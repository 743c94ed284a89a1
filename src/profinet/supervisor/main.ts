// The program of an interface's process. libpcap loads in no worker thread, and does not let its process end.
import { serveFrame } from "../../base/child-main";
import { SystemClock } from "../../base/clock";
import { EthernetNetwork } from "../net/ethernet";
import { linkedNetwork, tcpLink } from "../net/frame-link";
import type { Network, NetworkListener, NetworkPort } from "../net/network";
import { Supervisor } from "./supervisor";

serveFrame((port: NetworkPort, publish) => {
  const open = (listener: NetworkListener): Network =>
    "ethernet" in port
      ? new EthernetNetwork(port.ethernet, listener)
      : linkedNetwork((onFrame) => tcpLink(port.tcp, onFrame), listener);
  return new Supervisor(open, new SystemClock(), publish);
});
