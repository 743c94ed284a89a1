import type { Child, DtmContext, HseAlert } from "../../../frame/sdk";
import { toHex } from "../../../src/base/bytes";
import { SECOND, Timer } from "../../../src/base/clock";
import { ignore } from "../../../src/base/errors";
import { vfdAddress, vfdText, type VfdAddress } from "../../../src/hse/addresses";
import { decodeAlert } from "../../../src/hse/blocks/alerts";
import type { Block } from "../../../src/hse/blocks/directory";
import { rowsOf } from "../../../src/hse/blocks/parameters";
import type { EventNotification } from "../../../src/hse/wire/fms";
import { Application } from "./application";
import type { Host } from "./host";
import type { HostData } from "./settings";

const RECONNECT_US = 10 * SECOND;
const MAX_REMEMBERED = 4096;
const MAX_INBOX = 256;
const MAX_WAITING = 64;

/** The VFDs that are in use, and the alerts that come from them. */
export class Applications {
  private readonly held = new Map<string, Application>();
  private readonly told = new Set<string>();
  private readonly timer: Timer;
  private standing: Application[] = [];

  constructor(
    private readonly context: DtmContext<HostData>,
    private readonly host: Host,
  ) {
    this.timer = new Timer(context.clock);
    host.onEvent = (ip, event) => void this.fromGroup(ip, event).catch(ignore);
  }

  hold(address: VfdAddress): Application {
    const key = vfdText(address);
    const application =
      this.held.get(key) ??
      new Application(
        this.host,
        address,
        this.context.lane(key),
        (own, event) => void this.fromSession(own, event).catch(ignore),
      );
    this.held.set(key, application);
    application.users++;
    return application;
  }

  leave(application: Application): void {
    if (--application.users > 0) return;
    this.held.delete(vfdText(application.address));
    void application.close();
  }

  /** Closes the sessions of one device, or all. */
  async closeSessions(ip?: string): Promise<void> {
    const own = [...this.held.values()].filter(({ last }) => ip === undefined || last?.target.sm.ip === ip);
    await Promise.all(own.map((application) => application.close()));
  }

  /** Listens for the nodes' alerts: to the group, and with `stayConnected`, on a session with each. */
  watch(): void {
    const { access, stayConnected } = this.host.settings;
    const nodes = access === "listen" ? [] : this.context.children();
    const before = this.standing;
    this.standing = (stayConnected ? nodes : []).map(({ address }) => this.hold(vfdAddress(address)));
    for (const application of before) this.leave(application);
    for (const application of this.standing)
      if (application.lane.length === 0) application.lane.run(() => application.open()).catch(ignore);
    if (nodes.length > 0) this.host.listen().catch(ignore);
    if (nodes.length > 0) this.timer.start(RECONNECT_US, () => this.watch());
    else this.timer.stop();
  }

  dropSessions(): void {
    for (const application of this.held.values()) application.drop();
  }

  release(): void {
    this.timer.stop();
    this.dropSessions();
    // A session that is being opened at this moment is closed behind it.
    void this.closeSessions();
  }

  /** The block's index tells which VFD of the device it is from. A device without a node is asked nothing. */
  private async fromGroup(ip: string, event: EventNotification): Promise<void> {
    const { blockIndex } = decodeAlert(event.data) ?? {};
    const addresses = [
      ...[...this.held.values()].map(({ address }) => address),
      ...this.context.children().map(({ address }) => vfdAddress(address)),
    ];
    const listedIps = await Promise.all(
      addresses.map(async (address) => (await this.host.target(address).catch(ignore))?.sm.ip),
    );
    for (const address of addresses.filter((_, at) => listedIps[at] === ip)) {
      const application = this.hold(address);
      try {
        const blocks = await this.blocksOf(application);
        if (blockIndex !== undefined && blocks && !blocks.some(({ index }) => index === blockIndex)) continue;
        await this.deliver(ip, application, event, blocks);
        return;
      } finally {
        this.leave(application);
      }
    }
    if (this.isNew(ip, event)) this.context.publish("alert", { address: ip, ...alertOf(event, undefined) });
  }

  private async fromSession(application: Application, event: EventNotification): Promise<void> {
    application.users++;
    try {
      const blocks = await this.blocksOf(application);
      await this.deliver(application.last!.target.sm.ip, application, event, blocks);
    } finally {
      this.leave(application);
    }
  }

  private async blocksOf(application: Application): Promise<Block[] | undefined> {
    if (application.lane.length >= MAX_WAITING) return application.last?.blocks;
    return application.lane.run(async () => application.blocks(await application.open())).catch(ignore);
  }

  /** A device repeats an alert until it is acknowledged, so a repeat is acknowledged again and not told again. */
  private async deliver(
    ip: string,
    application: Application,
    event: EventNotification,
    blocks: Block[] | undefined,
  ): Promise<void> {
    const address = vfdText(application.address);
    if (this.isNew(ip, event)) {
      const alert = alertOf(event, blocks);
      const same = [...this.held.values()].filter((each) => each === application || isSameVfd(each, application));
      for (const inbox of same.flatMap(({ inboxes }) => [...inboxes])) if (inbox.push(alert) > MAX_INBOX) inbox.shift();
      const isOwn = (child: Child): boolean =>
        same.some((each) => vfdText(each.address) === vfdText(vfdAddress(child.address)));
      const node = this.context.children().find(isOwn);
      if (node) this.context.notifyChild(node.id, { type: "alert", alert });
      else this.context.publish("alert", { address, ...alert });
    }
    const { access, acknowledge = true } = this.host.settings;
    if (access !== "write" || !acknowledge || application.lane.length >= MAX_WAITING) return;
    const details = { index: event.index, eventNumber: event.eventNumber };
    const audit = { action: "AcknowledgeEventNotification", address, details, unasked: true };
    await application.lane.run(async () => {
      const { vfd } = await application.open();
      await this.context.write({ audit, send: () => vfd.acknowledge(event) });
    });
  }

  private isNew(ip: string, { index, eventNumber, data }: EventNotification): boolean {
    const key = `${ip} ${index} ${eventNumber} ${toHex(data.subarray(0, 64))}`;
    if (this.told.has(key)) return false;
    if (this.told.add(key).size > MAX_REMEMBERED) this.told.delete(this.told.values().next().value!);
    return true;
  }
}

function isSameVfd({ last: a }: Application, { last: b }: Application): boolean {
  return a !== undefined && a.ordinal === b?.ordinal && JSON.stringify(a.target.fms) === JSON.stringify(b.target.fms);
}

function alertOf({ index, eventNumber, data }: EventNotification, blocks: readonly Block[] | undefined): HseAlert {
  const decoded = decodeAlert(data);
  const block = blocks?.find((each) => each.index === decoded?.blockIndex);
  return {
    index,
    eventNumber,
    data: toHex(data),
    ...decoded,
    blockTag: block?.tag,
    parameter: block && rowsOf(block.type)[decoded!.relativeIndex]?.[0],
  };
}
