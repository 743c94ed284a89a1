import type { BusStatus, DtmContext } from "../../../frame/sdk";
import { busClosed, FieldframeError, ignore, messageOf } from "../../../src/base/errors";
import { visibleString } from "../../../src/base/text";
import { hostText, parseHost, vfdAddress, type HostAddress } from "../../../src/hse/addresses";
import type { Counters, HostTools } from "../../../src/hse/host/calls";
import type { Target } from "../../../src/hse/host/device-session";
import { GroupListener, type GroupEvents } from "../../../src/hse/host/listener";
import { Management } from "../../../src/hse/host/management";
import { silenceable, type HseNetwork } from "../../../src/hse/host/network";
import type { SmIdentity } from "../../../src/hse/wire/sm";
import { conventionsOf, usesMulticast, type HostData, type HostSettings } from "./settings";

export interface Found {
  address: HostAddress;
  target: Target;
  identity: SmIdentity;
}

const MAX_HEARD = 4096;

/** Finds devices: in the setting `hosts`, and by multicast. */
export class Host {
  private readonly heard = new Set<string>();
  onEvent: GroupEvents["onEvent"] = ignore;
  private readonly counters: Counters = { messagesHeard: 0, damagedPackets: 0, foreignPackets: 0 };
  private group: Promise<GroupListener> | undefined;
  private trouble: string | undefined;
  private released = false;
  private readonly network: HseNetwork;

  constructor(
    private readonly context: DtmContext<HostData>,
    network: HseNetwork,
  ) {
    this.network = silenceable(network, () => this.silence());
  }

  get settings(): HostSettings {
    return this.context.node.dataSet.settings;
  }

  get tools(): HostTools {
    if (this.released) throw busClosed();
    return {
      network: this.network,
      clock: this.context.clock,
      conventions: conventionsOf(this.settings),
      counters: this.counters,
    };
  }

  get management(): Management {
    return new Management(this.tools);
  }

  /** An address without a port has the one that `hosts` gives for it. */
  async target({ host, port: stated }: HostAddress): Promise<Target> {
    const { smPort, fmsPort } = this.tools.conventions;
    const same = this.listed().filter((each) => each.host === host);
    const port = stated ?? (same.length === 1 ? same[0]!.port : undefined);
    const ip = await this.network.resolve(host);
    return {
      sm: { ip, port: port ?? smPort },
      fms: { ip, port: port ?? fmsPort },
      transport: this.settings.transport ?? "auto",
    };
  }

  /** Only an administrator makes this machine send to a host that is not listed, no node's, and has not been heard. */
  requireKnown(...addresses: HostAddress[]): void {
    const named = [...this.listed(), ...this.context.children().map(({ address }) => vfdAddress(address))];
    const known = new Set([...this.heard, ...named.flatMap((each) => [each.host, hostText(each)])]);
    const stranger = addresses.map(hostText).find((text) => !known.has(text));
    if (stranger !== undefined)
      this.context.requireLevel("administrator", `The host ${stranger}, which is not among the bus's hosts,`);
  }

  async locate(address: HostAddress): Promise<Found> {
    const target = await this.target(address);
    return { address, target, identity: await this.management.identify(target.sm) };
  }

  /** Tells of each device once, as soon as it has answered. Gives why listed hosts have not. */
  async discover(onFound: (found: Found) => void): Promise<string[]> {
    const listed = this.listed();
    const seen = new Set<string>();
    const notes: string[] = [];
    const tell = (found: Found): void => {
      const key = JSON.stringify(found.target.sm);
      if (seen.has(key)) return;
      seen.add(key);
      onFound(found);
    };
    const targets = await Promise.all(listed.map((address) => this.target(address).catch(ignore)));
    const heard = (ip: string, identity: SmIdentity): void => {
      if (this.heard.size < MAX_HEARD) this.heard.add(ip);
      if (!targets.some((target) => target?.sm.ip === ip))
        void this.target({ host: ip }).then((target) => tell({ address: { host: ip }, target, identity }), ignore);
    };
    const byGroup = async (): Promise<void> => {
      const listener = await this.listen();
      if (!listener) return;
      await this.management.identifyAll(this.settings.interface, heard);
      for (const [ip, identity] of listener.present()) heard(ip, identity);
      await Promise.all(listener.present().map(([host]) => this.target({ host })));
    };
    const byName = ({ host, port }: HostAddress): Promise<unknown> => {
      const alone = listed.filter((each) => each.host === host).length === 1;
      return this.locate({ host, port: alone ? undefined : port }).then(tell, (error: unknown) =>
        notes.push(messageOf(error)),
      );
    };
    await Promise.all([byGroup(), ...listed.map(byName)]);
    return notes.sort();
  }

  /** Joins the multicast group. It gives nothing for a bus without multicast. */
  async listen(): Promise<GroupListener | undefined> {
    if (!usesMulticast(this.settings)) return undefined;
    const open = async (): Promise<GroupListener> => {
      const listener = new GroupListener(this.tools, {
        onEvent: (ip, event) => this.onEvent(ip, event),
        onAnnunciation: (address, { pdTag, deviceId, operational }) =>
          this.context.publish("annunciation", {
            address,
            tag: visibleString(pdTag),
            hseDeviceId: visibleString(deviceId),
            operational,
          }),
      });
      await listener.open(this.settings.interface);
      return listener;
    };
    try {
      const listener = await (this.group ??= open());
      this.trouble = undefined;
      return listener;
    } catch (error) {
      this.group = undefined;
      this.trouble = messageOf(error);
      throw error;
    }
  }

  status(): BusStatus {
    const warnings = this.trouble === undefined ? [] : [this.trouble];
    return {
      state: warnings.length === 0 ? "open" : "portClosed",
      port: this.settings.interface,
      otherMasters: [],
      counters: { ...this.counters },
      warnings,
    };
  }

  async stopListening(): Promise<void> {
    const { group } = this;
    this.group = this.trouble = undefined;
    (await group?.catch(ignore))?.close();
  }

  async release(): Promise<void> {
    this.released = true;
    await this.stopListening();
  }

  /** Why nothing may be sent now. Sessions, scans and alerts send of their own accord, so the network itself asks. */
  private silence(): FieldframeError | undefined {
    if (this.released) return busClosed();
    if (this.settings.access !== "listen") return undefined;
    return new FieldframeError("access.denied", `"${this.context.node.id}" has access "listen", so nothing is sent.`, {
      sent: false,
    });
  }

  private listed(): HostAddress[] {
    return this.settings.hosts.map((text) => parseHost(text)!);
  }
}
