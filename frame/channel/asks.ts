import { FieldframeError, hasCode } from "../../src/base/errors";
import type { AskRule, Child, Dtm, MailboxKind, MailboxPlace, TransactionRequest, WritingTransaction } from "../sdk";
import { within } from "./scope";

const MAX_PROOFS = 4096;

export interface Question {
  request: TransactionRequest;
  protocolId: string;
  transaction: WritingTransaction;
  /** The nodes that stand for the device. */
  nodes(): readonly Child[];
  /** Opens the session in which the write would go. */
  session(): Promise<string | undefined>;
}

/** `reserved`: a standard keeps the record for such requests. Otherwise, the session in which the mailbox was proven. */
export type Proof = "reserved" | { session: string | undefined };

/**
 * Tells whether a write only asks for data. A module's rule judges the bytes, and the device's node proves what kind of
 * record it is, since on another device the same index is an ordinary parameter.
 */
export class Asks {
  private readonly proven = new Set<string>();

  constructor(private readonly rules: readonly AskRule[]) {}

  /** Gives nothing for an ordinary write. It must not be called in a lane, since a proof reads the device. */
  async prove(question: Question): Promise<Proof | undefined> {
    const { request, protocolId, transaction } = question;
    const rules = this.rules.filter((rule) => rule.onlyAsks(request, protocolId));
    if (rules.some(({ mailbox }) => mailbox === undefined)) return "reserved";
    const proof =
      rules.length > 0 && transaction.mailbox && (await this.proveMailbox(question, transaction.mailbox, rules));
    if (proof || !request.onlyAsks) return proof || undefined;
    const place = `slot ${request.slot ?? 0}, index ${request.index ?? 0}`;
    throw new FieldframeError(
      "device.mismatch",
      `The device has not shown that ${place} takes requests for data, so none is written there. Check that it is the device that its node says.`,
      { sent: false },
    );
  }

  private async proveMailbox(question: Question, place: MailboxPlace, rules: AskRule[]): Promise<Proof | undefined> {
    const provers = await mailboxProvers(question.nodes());
    if (provers.length === 0) return undefined;
    // The session is opened first, so that a device that is exchanged during the proof ends it.
    const session = await question.session();
    const keyOf = (kind: MailboxKind | undefined): string => JSON.stringify([session, place, kind]);
    if (rules.some(({ mailbox }) => this.proven.has(keyOf(mailbox)))) return { session };
    for (const dtm of provers) {
      const kind = await proving(() => dtm.mailboxAt!(place));
      const rule = rules.find(({ mailbox }) => mailbox === kind);
      if (!rule) continue;
      if (this.proven.size >= MAX_PROOFS) this.proven.clear();
      if (rule.lasting && question.transaction.sessionCoversMailbox && session !== undefined)
        this.proven.add(keyOf(kind));
      return { session };
    }
    return undefined;
  }
}

/** Runs a node's proof of a mailbox, which only reads. */
export function proving<T>(work: () => T): T {
  return within({ proving: true, sessions: undefined, recheck: undefined, changes: undefined }, work);
}

async function mailboxProvers(nodes: readonly Child[]): Promise<Dtm[]> {
  const provers: Dtm[] = [];
  for (const node of nodes) {
    try {
      const dtm = await node.load();
      if (dtm.mailboxAt) provers.push(dtm);
    } catch (error) {
      if (!hasCode(error, "dtm.missing")) throw error;
    }
  }
  return provers;
}
