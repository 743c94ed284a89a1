import { randomUUID } from "node:crypto";
import type * as ua from "node-opcua";
import { hasCode, ignore } from "../../src/base/errors";
import type { Remote } from "../../src/base/rpc";
import type { FrameSide, Session } from "./frame-side";

const RECHECK_MS = 250;

/** The token of each OPC UA session. */
export class Sessions {
  private readonly open = new Map<ua.ServerSession, Session>();

  constructor(private readonly frame: Remote<FrameSide>) {}

  async admit(session: ua.ServerSession, token: string | undefined): Promise<boolean> {
    try {
      await this.frame.authenticate(token);
    } catch {
      return false;
    }
    const { id = randomUUID() } = this.open.get(session) ?? {};
    if (!this.open.has(session)) {
      session.once("session_closed", () => {
        this.open.delete(session);
        this.frame.release(id).catch(ignore);
      });
    }
    this.open.set(session, { id, token });
    return true;
  }

  of({ session }: ua.ISessionContext): Session {
    return [...this.open].find(([each]) => each === session)![1];
  }

  /**
   * Ends the reads and subscriptions of a session whose token is revoked, or cannot be checked because the tokens' file
   * is damaged. A write needs no watch, since its token is checked when it comes.
   */
  watch(close: (session: ua.ServerSession) => void): void {
    setInterval(() => {
      for (const [session, { token }] of this.open) {
        this.frame.authenticate(token).catch((error: unknown) => {
          if (hasCode(error, "access.unauthenticated", "store.unavailable") && this.open.has(session)) close(session);
        });
      }
    }, RECHECK_MS).unref();
  }
}
