import { FieldframeError, hasCode } from "../../src/base/errors";
import type { DriverConnection } from "../sdk";
import { scope } from "./scope";

/** Stands for the session of a driver that has none, and so would not notice that a device was exchanged. */
export const NO_SESSION = "none";

/** Keeps one connection's writes in the sessions in which their caller has checked the device. */
export class SessionCheck {
  /** The session that the client has last written in, or been told of. */
  private known: string | undefined;
  /** The client has been told that the connection was lost, so it knows that the next one is new. */
  private warned = false;

  constructor(private readonly connection: DriverConnection) {}

  /** Refuses a write in a session that the caller has not checked. Gives whether the caller relies on the session. */
  admit(session: string | undefined, address: number | string | undefined): boolean {
    const { sessions } = scope();
    const known = [this.known, this.connection.session].filter((each) => each !== undefined);
    const own = session === undefined || this.warned || known.length === 0 || known.includes(session);
    this.known = session;
    this.warned = false;
    if (sessions === undefined || (sessions === "own" && this.connection.keepsDevice)) return false;
    if (sessions === "own" ? own : sessions.includes(session ?? NO_SESSION)) return true;
    throw new FieldframeError(
      "connection.lost",
      `The connection to ${address ?? "the device"} is a new one, so another device may be there. Nothing was written; check the device, and send it again.`,
      { sent: false, uncheckedSession: session ?? NO_SESSION },
    );
  }

  noteFailure(error: unknown): void {
    this.warned = hasCode(error, "connection.lost", "write.unknown");
  }
}

/** The session in which a write was refused, because the device had not been checked in it. */
export function uncheckedSession(error: unknown): string | undefined {
  return hasCode(error, "connection.lost") ? (error.details.uncheckedSession as string | undefined) : undefined;
}
