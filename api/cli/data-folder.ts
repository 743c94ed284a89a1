import { appendFileSync, mkdirSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import type { AuditCopy } from "../../frame/audit";
import { FieldframeError, messageOf } from "../../src/base/errors";

const AUDIT_LINE_VERSION = 1;

export function defaultDataFolder(): string {
  return join(process.env.XDG_DATA_HOME || join(homedir(), ".local", "share"), "fieldframe");
}

export function dataFolder({ data, demo }: { data?: string; demo?: boolean }): string {
  return data ?? join(defaultDataFolder(), demo ? "demo" : "");
}

/** A command's trail goes to a file of its own, since a running service holds the store. */
export function commandAudit(port: string): AuditCopy {
  const folder = defaultDataFolder();
  const path = join(folder, "cli-audit.jsonl");
  return ({ id, project, node, ...entry }) => {
    try {
      mkdirSync(folder, { recursive: true });
      appendFileSync(path, `${JSON.stringify({ version: AUDIT_LINE_VERSION, port, ...entry })}\n`, { flush: true });
    } catch (error) {
      throw new FieldframeError("store.unavailable", `Nothing is sent without the audit trail: ${messageOf(error)}.`);
    }
  };
}
