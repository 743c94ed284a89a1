import { createHash, randomBytes } from "node:crypto";
import { mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import * as v from "valibot";
import { FieldframeError, messageOf, systemCode } from "../../src/base/errors";
import { oneOf, validate } from "../../src/base/validate";
import { USER_LEVELS, type NewToken, type TokenInfo, type User } from "../sdk";

const VERSION = 1;
const NAME = /^[\w@][\w.@-]{0,63}$/;
const FILE = v.object({
  version: v.literal(VERSION, "is that of a later release"),
  tokens: v.array(v.object({ name: v.string(), level: oneOf(USER_LEVELS), created: v.string(), sha256: v.string() })),
});

type Entry = v.InferOutput<typeof FILE>["tokens"][number];

/** A token is 256 random bits, so a quick hash is as good as a slow one. */
function hashOf(token: string): string {
  return createHash("sha256").update(token).digest("hex");
}

/** The tokens are in a file beside the store, so that the command can add and revoke them while a service has the store. */
export class Tokens {
  private readonly path: string | undefined;
  private entries: Entry[] = [];
  private stamp = "";
  private demanded = false;

  constructor(folder: string | undefined) {
    this.path = folder === undefined ? undefined : join(folder, "tokens.json");
  }

  get all(): TokenInfo[] {
    return this.current().map(({ sha256, ...info }) => info);
  }

  /** Makes tokens a must, for a service that others can reach: revoking its last token must not open it to all. */
  demand(): void {
    this.demanded = true;
  }

  /** Gives no user for a caller without a token, while the service has none. An unknown token is always refused. */
  authenticate(token: string | undefined): User | undefined {
    const entries = this.current();
    const isOpen = entries.length === 0 && !this.demanded;
    if (isOpen && token === undefined) return undefined;
    const sha256 = token === undefined ? undefined : hashOf(token);
    const { name, level } = entries.find((entry) => entry.sha256 === sha256) ?? {};
    if (name !== undefined && level) return { name, level };
    const cause =
      token === undefined
        ? "This service needs a token, as Authorization: Bearer TOKEN"
        : "The token is not known, or was revoked";
    const remedy = isOpen ? "This service has no tokens, so send none" : '"fieldframe token add" makes one';
    throw new FieldframeError("access.unauthenticated", `${cause}. ${remedy}.`);
  }

  /**
   * For a caller that stays, such as an event stream: gives a test of whether its token would still be let in.
   * While the tokens stay as they are, the test costs one `stat` of their file.
   */
  validity(token: string | undefined): () => boolean {
    let admittedBy: Entry[] | undefined;
    return () => {
      try {
        const entries = this.current();
        if (entries !== admittedBy) this.authenticate(token);
        admittedBy = entries;
        return true;
      } catch {
        return false;
      }
    };
  }

  add({ name, level }: User): NewToken {
    if (!NAME.test(name))
      throw new FieldframeError("request.invalid", "A token's name has 1 to 64 letters, digits or any of _ . @ -.");
    const token = `ff_${randomBytes(32).toString("base64url")}`;
    const info = { name, level, created: new Date().toISOString() };
    this.change((entries) => {
      if (entries.some((entry) => entry.name === name))
        throw new FieldframeError("token.exists", `There is a token "${name}". Revoke it first.`);
      return [...entries, { ...info, sha256: hashOf(token) }];
    });
    return { ...info, token };
  }

  revoke(name: string): void {
    this.change((entries) => {
      if (!entries.some((entry) => entry.name === name))
        throw new FieldframeError("token.notFound", `There is no token ${JSON.stringify(name.slice(0, 64))}.`);
      return entries.filter((entry) => entry.name !== name);
    });
  }

  /** The entries as the file has them now. A file that cannot be read lets nobody in. */
  private current(): Entry[] {
    const { path } = this;
    if (path === undefined) return this.entries;
    try {
      const status = statSync(path, { throwIfNoEntry: false });
      const stamp = status ? `${status.ino} ${status.mtimeMs} ${status.size}` : "";
      if (stamp !== this.stamp)
        this.entries = status
          ? validate(FILE, JSON.parse(readFileSync(path, "utf8")), "store.unavailable", "Its content").tokens
          : [];
      this.stamp = stamp;
      return this.entries;
    } catch (error) {
      throw new FieldframeError("store.unavailable", `tokens.json cannot be read: ${messageOf(error)}`);
    }
  }

  /** The new file is also the lock, so that two changes at once cannot bring a revoked token back. */
  private change(edit: (entries: Entry[]) => Entry[]): void {
    const { path } = this;
    if (path === undefined) {
      this.entries = edit(this.entries);
      return;
    }
    const next = `${path}.new`;
    try {
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(next, "", { flag: "wx", mode: 0o600 });
    } catch (error) {
      const cause =
        systemCode(error) === "EEXIST"
          ? "another change is under way. If none is, delete tokens.json.new"
          : messageOf(error);
      throw new FieldframeError("store.unavailable", `The tokens cannot be changed: ${cause}.`);
    }
    try {
      writeFileSync(next, `${JSON.stringify({ version: VERSION, tokens: edit(this.current()) }, null, 2)}\n`, {
        flush: true,
      });
      renameSync(next, path);
    } catch (error) {
      rmSync(next, { force: true });
      throw error instanceof FieldframeError
        ? error
        : new FieldframeError("store.unavailable", `The tokens cannot be stored: ${messageOf(error)}.`);
    }
  }
}
