import { asBuffer } from "../../base/bytes";
import { SECOND, sleep } from "../../base/clock";
import { hasCode, refusedWith } from "../../base/errors";
import { elementsOf } from "../blocks/directory";
import { FIRST_FB_ORDINAL, INACTIVITY_S } from "../conventions";
import { ConnectOption } from "../wire/fms";
import { QueryType, TAG_LENGTH, type SmIdentity } from "../wire/sm";
import type { HostTools } from "./calls";
import { Management } from "./management";
import type { Endpoint } from "./network";
import { Session, type Transport } from "./session";
import { unlessRefused, Vfd } from "./vfd";

export interface Target {
  sm: Endpoint;
  fms: Endpoint;
  /** `auto` is TCP, and UDP for a device that takes no TCP connection. */
  transport: Transport | "auto";
}

export interface FunctionBlockVfd {
  ordinal: number;
  selector: number;
}

const VFD_ENTRY_LENGTH = 4 + TAG_LENGTH;
const MAX_VFDS = 64;

/** A session with one device, and the way to its VFDs. */
export class DeviceSession {
  private constructor(
    private readonly tools: HostTools,
    private readonly target: Target,
    readonly identity: SmIdentity,
    readonly session: Session,
  ) {}

  static async open(tools: HostTools, target: Target, identity: SmIdentity): Promise<DeviceSession> {
    const over = async (transport: Transport): Promise<DeviceSession> => {
      const session = new Session(tools, target.fms, transport, identity.pdTag);
      await session.open().catch(async (error: unknown) => {
        if (!refusedWith(error, "tooManySessions") || transport === "tcp") throw error;
        // The sessions that the device holds may be this host's own, which have yet to run out.
        await sleep(tools.clock, INACTIVITY_S.udp * SECOND);
        await session.open();
      });
      return new DeviceSession(tools, target, identity, session);
    };
    if (target.transport !== "auto") return over(target.transport);
    return over("tcp").catch((error: unknown) =>
      hasCode(error, "station.silent") ? over("udp") : Promise.reject(error as Error),
    );
  }

  /** Finds the VFDs by the VFD list, or else by what Find Tag gives for the device's tag, or else by the setting. */
  async vfds(): Promise<FunctionBlockVfd[]> {
    const find = (type: number, element: number): Promise<number[]> =>
      new Management(this.tools).findSelectors(this.target.sm, type, element, this.identity).catch((error: unknown) => {
        if (hasCode(error, "station.silent")) return [];
        throw error;
      });
    const references = (await this.vfdList().catch(unlessRefused)) ?? [];
    const listed: FunctionBlockVfd[] = [];
    for (const [at, reference] of references.entries()) {
      const [selector] =
        at + 1 < FIRST_FB_ORDINAL && references.length > 1 ? [] : await find(QueryType.vfdReference, reference);
      if (selector) listed.push({ ordinal: at + 1, selector });
    }
    if (listed.length > 0) return listed;
    const selectors = (await find(QueryType.pdTag, 0)).filter(Boolean).slice(0, MAX_VFDS);
    return (selectors.length > 0 ? selectors : [this.tools.conventions.vfdSelector]).map((selector, at) => ({
      ordinal: FIRST_FB_ORDINAL + at,
      selector,
    }));
  }

  async initiate(selector: number, option: number = ConnectOption.functionBlocks): Promise<Vfd> {
    return new Vfd(this.session, await this.session.initiate(selector, option), this.target.fms.ip);
  }

  /** The VFD references. Which entry of the SM directory is the list is told by what its first object looks like. */
  private async vfdList(): Promise<number[]> {
    const vfd = await this.initiate(0, ConnectOption.management);
    try {
      const directory = await vfd.read(this.tools.conventions.smDirectoryIndex);
      const wide = elementsOf(directory, 4);
      const entries = (
        directory.length % 4 === 0 && wide.every((element) => element <= 0xffff) ? wide : elementsOf(directory, 2)
      ).slice(6, 38);
      for (let at = 0; at + 1 < entries.length; at += 2) {
        const references: number[] = [];
        while (references.length < Math.min(entries[at + 1]!, MAX_VFDS)) {
          const entry = await vfd.readIfPresent(entries[at]! + references.length);
          if (entry?.length !== VFD_ENTRY_LENGTH) break;
          references.push(asBuffer(entry).readUInt32BE());
        }
        if (references.length > 0) return references;
      }
      return [];
    } finally {
      vfd.abort();
    }
  }
}
