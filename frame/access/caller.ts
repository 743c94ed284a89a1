import { AsyncLocalStorage } from "node:async_hooks";
import { FieldframeError } from "../../src/base/errors";
import { USER_LEVELS, type User, type UserLevel } from "../sdk";

// It follows a request through every DTM and queue, so no plug-in has to hand it on, and none can forget to.
const current = new AsyncLocalStorage<User>();

/** Without a user, as in a service that has no tokens, everything is allowed. */
export function actAs<T>(user: User | undefined, work: () => T): T {
  return user ? current.run(user, work) : work();
}

export function caller(): User | undefined {
  return current.getStore();
}

export function requireLevel(needed: UserLevel, what: string): void {
  const user = caller();
  if (!user || USER_LEVELS.indexOf(user.level) >= USER_LEVELS.indexOf(needed)) return;
  throw new FieldframeError(
    "access.denied",
    `${what} needs the level ${needed}, and "${user.name}" has ${user.level}.`,
    { level: needed, sent: false },
  );
}
