import { isDeepStrictEqual } from "node:util";
import { type AuditedChange, recordChange } from "../audit";
import type { NodeRecord } from "../store/nodes";
import type { ExtraWrite } from "../store/open";

/** An import may change a hundred thousand things. */
const MAX_LISTED = 200;
const SECRET = /passw|secret|token|credential|(api|private)_?key$/i;
/** A setting that is a key is a secret too. A device's parameter, such as ALERT_KEY, is not. */
const SECRET_SETTING = /(^|_)key$/i;

/** The audit entry for one change to a project. Nothing if only the frame's own notes have changed. */
export function auditOf(
  project: string,
  before: (id: string) => NodeRecord | undefined,
  after: ReadonlyMap<string, NodeRecord | undefined>,
): ExtraWrite[] {
  const changes: AuditedChange[] = [];
  for (const [node, record] of after) {
    if (changes.length > MAX_LISTED) break;
    for (const change of differences("", chosen(before(node)), chosen(record))) changes.push({ node, ...change });
  }
  if (changes.length === 0) return [];
  const details = { nodes: after.size, cutShort: changes.length > MAX_LISTED || undefined };
  const entry = {
    action: "ChangeProject",
    project,
    node: changes[0]!.node,
    details,
    changes: changes.slice(0, MAX_LISTED),
  };
  return [{ store: (transaction) => recordChange(transaction, entry) }];
}

function chosen(node: NodeRecord | undefined): object | undefined {
  if (!node) return undefined;
  const { parent, dtm, address, tag, deviceType, dataSet, parameters } = node;
  return { parent, dtm, address, tag, deviceType, data: dataSet, parameters: parameters?.image?.values ?? {} };
}

function* differences(id: string, from: unknown, to: unknown): Generator<AuditedChange> {
  if (from === to) return;
  if (isRecord(from) && isRecord(to)) {
    for (const key of new Set([...Object.keys(from), ...Object.keys(to)])) {
      const path = id === "" ? key : `${id}.${key}`;
      if (!isSecret(key, id.startsWith("parameters"))) yield* differences(path, from[key], to[key]);
      else if (!isDeepStrictEqual(from[key], to[key])) yield { id: path };
    }
  } else if (!isDeepStrictEqual(from, to))
    yield { id: id || "node", from: withoutSecrets(id, from), to: withoutSecrets(id, to) };
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function isSecret(key: string, isParameter: boolean): boolean {
  return SECRET.test(key) || (!isParameter && SECRET_SETTING.test(key));
}

/** @param id The path of the value. It is empty for a whole node. */
function withoutSecrets(id: string, value: unknown): unknown {
  const parameters = id === "" && isRecord(value) ? value.parameters : undefined;
  function hide(this: unknown, key: string, part: unknown): unknown {
    return isSecret(key, this === parameters) ? undefined : part;
  }
  return value === undefined ? value : JSON.parse(JSON.stringify(value, hide));
}
