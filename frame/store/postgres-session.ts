import { randomUUID } from "node:crypto";
import { Client, types } from "pg";
import { FieldframeError, ignore, messageOf, systemCode } from "../../src/base/errors";

/** Any number that no other program on the database is likely to lock. */
const LOCK = 62453;
const CONNECT_MS = 2000;
const QUERY_MS = 10_000;
/** So that the server ends the session of a frame whose machine has gone, and its lock with it. */
const KEEPALIVES = "set tcp_keepalives_idle = 5; set tcp_keepalives_interval = 1; set tcp_keepalives_count = 5";

/** Without the password. */
export function databaseName(url: string): string {
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  if (parsed && /^postgres(ql)?:$/.test(parsed.protocol))
    return (parsed.host || (parsed.searchParams.get("host") ?? "")) + parsed.pathname;
  throw new FieldframeError(
    "store.unavailable",
    "--database must be a URL such as postgres://user@host:5432/fieldframe.",
  );
}

/** The server has judged the statement, and the connection is as good as before. */
export function isVerdict(error: unknown): boolean {
  return (
    /^(?!08|57P)[0-9A-Z]{5}$/.test(systemCode(error) ?? "") && (error as { severity?: string }).severity === "ERROR"
  );
}

/** The server is there, and waiting will not change its mind: a wrong password, a missing database or right. */
export function isRefusal(error: unknown): boolean {
  return /^(28|3D|42)/.test(systemCode(error) ?? "");
}

/** Claims a database for one frame. The lock belongs to the connection, so whoever can still write also has the lock. */
export class Claim {
  private readonly id = randomUUID();
  private made = false;

  constructor(private readonly url: string) {}

  /** `held` while another frame has it; `superseded` if another has had it since this one did. */
  async take(onLost: (client: Client, cause: string) => void): Promise<Client | "held" | "superseded"> {
    const client = new Client({
      connectionString: this.url,
      application_name: "fieldframe",
      connectionTimeoutMillis: CONNECT_MS,
      query_timeout: QUERY_MS,
      keepAlive: true,
    });
    client.setTypeParser(types.builtins.INT8, Number);
    client.on("error", (error) => onLost(client, messageOf(error)));
    try {
      await client.connect();
      await client.query(`${KEEPALIVES}; set synchronous_commit = on`);
      const { rows } = await client.query<{ locked: boolean }>("select pg_try_advisory_lock($1) as locked", [LOCK]);
      const outcome = this.made && !(await this.isStillOurs(client)) ? "superseded" : rows[0]!.locked ? client : "held";
      if (outcome !== client) await client.end();
      else if (!this.made) await this.sign(client);
      return outcome;
    } catch (error) {
      client.end().catch(ignore);
      throw error;
    }
  }

  private async isStillOurs(client: Client): Promise<boolean> {
    return (await client.query("select 1 from holder where frame = $1", [this.id])).rowCount === 1;
  }

  private async sign(client: Client): Promise<void> {
    await client.query("create table if not exists holder (frame text not null)");
    await client.query("with old as (delete from holder) insert into holder values ($1)", [this.id]);
    this.made = true;
  }
}
