import { FieldframeError, hasCode, type HseAlert } from "../../frame/sdk";
import { ignore } from "../../src/base/errors";
import { Mutex } from "../../src/base/mutex";
import { hostText, type VfdAddress } from "../../src/hse/addresses";
import type { Block } from "../../src/hse/blocks/directory";
import { Peer } from "../../src/hse/host/peer";
import type { Vfd } from "../../src/hse/host/vfd";
import type { EventNotification } from "../../src/hse/wire/fms";
import type { Found, Host } from "./host";

export interface Opened extends Found {
  ordinal: number;
  vfd: Vfd;
  blocks: Block[] | undefined;
}

/** One function block VFD, for as long as anyone has a connection to it. A session that has ended is opened anew. */
export class Application {
  readonly lane = new Mutex();
  /** The alerts that each connection has not fetched yet. */
  readonly inboxes = new Set<HseAlert[]>();
  users = 0;
  blockIndices: readonly number[] | undefined;
  private opened: Opened | undefined;
  private directoryIndex: number | undefined;

  constructor(
    private readonly host: Host,
    readonly address: VfdAddress,
    private readonly onEvent: (application: Application, event: EventNotification) => void,
  ) {}

  get last(): Opened | undefined {
    return this.opened;
  }

  /** Call it in the lane. */
  async open(): Promise<Opened> {
    if (this.opened?.vfd.session.alive) return this.opened;
    const found = await this.host.locate(this.address).catch(notSent);
    const peer = await Peer.open(this.host.tools, found.target, found.identity).catch(notSent);
    try {
      const vfds = await peer.vfds();
      const { ordinal = vfds[0]!.ordinal } = this.address;
      const { selector } = vfds.find((each) => each.ordinal === ordinal) ?? {};
      if (selector === undefined) {
        const message = `${hostText(this.address)} has no function block VFD ${ordinal}. It has ${vfds.map((each) => each.ordinal).join(", ")}.`;
        throw new FieldframeError("address.invalid", message, { ordinalNumber: ordinal });
      }
      peer.session.onEvent = (event) => this.onEvent(this, event);
      return (this.opened = { ...found, ordinal, vfd: await peer.initiate(selector), blocks: undefined });
    } catch (error) {
      peer.session.close();
      return notSent(error);
    }
  }

  async blocks(opened: Opened, afresh = false): Promise<Block[]> {
    if (opened.blocks && !afresh) return opened.blocks;
    const hints = {
      stated: this.host.settings.directoryIndex,
      likely: this.directoryIndex,
      blockIndices: this.blockIndices,
    };
    const { blocks, directoryIndex } = await opened.vfd.blocks(hints).catch(notSent);
    this.directoryIndex = directoryIndex;
    return (opened.blocks = blocks);
  }

  /** For what changes nothing, and so may be tried again if the session turns out to have ended. */
  async reading<T>(use: (opened: Opened) => Promise<T>): Promise<T> {
    const known = this.opened;
    const opened = await this.open();
    return use(opened).catch(async (error: unknown) => {
      if (opened !== known || !hasCode(error, "connection.lost", "station.silent")) throw error;
      return use(await this.open());
    });
  }

  /** The next request opens a new session. */
  close(): Promise<void> {
    return this.lane.run(() => Promise.resolve(this.opened?.vfd.session.close())).catch(ignore);
  }
}

/** Whatever fails on the way to a request, the request itself has not gone out. */
function notSent(error: unknown): never {
  throw error instanceof FieldframeError
    ? new FieldframeError(error.code, error.message, { ...error.details, sent: false })
    : error;
}
