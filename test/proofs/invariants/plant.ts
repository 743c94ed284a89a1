import { VirtualNetwork } from "../../../sim/hse/virtual-network";
import { Segment } from "../../../sim/profibus/segment";
import { VirtualBus } from "../../../sim/profibus/virtual-bus";
import { MS, sleep } from "../../../src/base/clock";
import { FieldframeError } from "../../../src/base/errors";
import { Line } from "../../../src/profibus/line/line";
import { linkedNetwork } from "../../../src/profinet/net/frame-link";
import { Supervisor } from "../../../src/profinet/supervisor/supervisor";
import { newDevice } from "./devices";
import { BAUD, HSE_HOSTS } from "./layout";
import { ethernetChanges, hseChanges, telegramChanges } from "./meaning";

const [ETHERNET_US, HSE_US] = [100, 200];

/** Three PROFIBUS lines, an Ethernet and an HSE network, with the devices that are plugged into them. */
export class Plant {
  readonly lines = {};
  readonly lans = new Set();
  readonly hseNetwork;
  private readonly devices = new Set();
  private readonly lostPorts = [];
  private made = 0;

  constructor(
    readonly clock,
    readonly history,
  ) {
    for (const port of ["a", "b", "c"]) this.lines[port] = this.line(port);
    this.hseNetwork = new VirtualNetwork(clock);
    this.hseNetwork.loses = ({ from, data }) => {
      this.hseNetwork.log.length = 0;
      if (!HSE_HOSTS.includes(from.ip)) history.send("hse", hseChanges(data), HSE_US);
      return false;
    };
  }

  /** What `builtInModules` takes in place of real ports. */
  get ports() {
    const { clock, lines, hseNetwork } = this;
    return {
      startLine: (settings, onEvent) => new Line(settings, lines[settings.port.serial].adapter.open, clock, onEvent),
      startSupervisor: (_, onEvent) =>
        new Supervisor((listener) => linkedNetwork((onFrame) => this.ethernet(onFrame), listener), clock, onEvent),
      hseNetwork,
    };
  }

  deviceAt(place) {
    for (const device of this.devices) if (device.place === place) return device;
    return undefined;
  }

  /** A new device, in place of any that is there. */
  async fit(place, type) {
    const unplugging = this.unplug(place);
    const parts = place.split("/");
    const device = newDevice(this, type, parts.slice(0, -1).join("/"), ++this.made);
    if (parts[0] === "hse") await unplugging;
    device.fittedUs = this.clock.nowUs();
    const plugging = device.plugIn(parts.at(-1));
    this.devices.add(device);
    await plugging;
    return device;
  }

  async unplug(place) {
    const device = this.deviceAt(place);
    if (!this.devices.delete(device)) return;
    this.history.beginFault({ kind: "unplugged", device });
    await device.unplug();
  }

  restart(device) {
    this.history.beginFault({ kind: "restart", device })();
    device.restart();
  }

  /** Makes a device `slow`, `busy`, `silent` or `broken` for a while. Faults may overlap. */
  async afflict(device, kind, ms, delayMs = 0) {
    const end = this.history.beginFault({ kind, device, delayMs });
    this.showFaults(device, kind);
    await sleep(this.clock, ms * MS);
    end();
    this.showFaults(device, kind);
  }

  async losePort(port, ms) {
    const end = this.history.beginFault({ kind: "port", port });
    this.lostPorts.push(port);
    this.lines[port]?.adapter.unplug();
    await sleep(this.clock, ms * MS);
    this.lostPorts.splice(this.lostPorts.indexOf(port), 1);
    if (!this.lostPorts.includes(port)) this.lines[port]?.adapter.plugIn();
    end();
  }

  private showFaults(device, kind) {
    if (!this.devices.has(device)) return;
    const open = this.history.faults.filter(
      (fault) => fault.device === device && fault.kind === kind && fault.endUs === Infinity,
    );
    if (kind === "slow") device.setDelay(Math.max(0, ...open.map(({ delayMs }) => delayMs)));
    else if (kind === "silent") device.setSilent(open.length > 0);
    else if (kind === "broken") device.setBroken(open.length > 0);
    else device.busy = open.length > 0;
  }

  private line(port) {
    const segment = new Segment([], BAUD, this.clock);
    const bus = new VirtualBus(segment, this.clock);
    const transmit = bus.transmit.bind(bus);
    bus.transmit = (bytes, adapter) => {
      transmit(bytes, adapter);
      const { telegram } = bus.log.pop();
      if (adapter) this.history.send(port, telegramChanges(telegram));
    };
    return { segment, adapter: bus.adapter({ chunk: 255 }) };
  }

  private ethernet(onFrame) {
    let closed = false;
    const down = () => closed || this.lostPorts.includes("pn");
    const answer = (frame) => void this.clock.after(ETHERNET_US, () => down() || onFrame(frame));
    return {
      ready: async () => {
        if (down()) throw new FieldframeError("port.lost", "The link is down.", { sent: false });
      },
      send: (frame) => {
        if (down()) return;
        this.history.send("pn", ethernetChanges(frame), ETHERNET_US);
        this.clock.after(ETHERNET_US, () => [...this.lans].forEach((lan) => lan.receive(frame, answer)));
      },
      close: () => void (closed = true),
    };
  }
}
