import { FieldframeError, hasCode, withDetails } from "../../src/base/errors";
import { NO_ERROR } from "../sdk";
import type { Child, Clock, ConnectResponse, DriverConnection, Lane, Results, Sequence } from "../sdk";
import type { TransactionRequest, TransactionResponse, Write, WritingTransaction } from "../sdk";
import type { Asks, Proof } from "./asks";
import type { Checkpoint } from "./gate";
import { scope, within } from "./scope";
import { runSequence } from "./sequence";
import { SessionCheck, uncheckedSession } from "./sessions";

const MAX_WAITING = 256;

/** What the connections of one channel share. */
export interface ChannelParts {
  checkpoint: Checkpoint;
  clock: Clock;
  /** Only a bus judges requests for data. A gateway passes them on. */
  asks: Asks | undefined;
  children(): readonly Child[];
  lane(name: string): Lane;
}

/** A transaction that has been checked, and waits for its turn. */
interface Step {
  kind: "read" | "write" | "proven";
  run(): Promise<Results>;
}

/** The frame's side of one connection: every transaction is checked, waits in the device's lane, and is checked again. */
export class Connection {
  private readonly lane: Lane;
  private readonly sessions: SessionCheck;
  private aborted = false;

  constructor(
    private readonly parts: ChannelParts,
    private readonly driver: DriverConnection,
    readonly response: ConnectResponse,
  ) {
    this.lane = parts.lane(driver.lane ?? String(response.busAddress));
    this.sessions = new SessionCheck(driver);
  }

  async transact(request: TransactionRequest, again = false): Promise<TransactionResponse> {
    const step = await this.prepare(request);
    try {
      return await this.inTurn(() => this.run(request, step));
    } catch (error) {
      // A request for data may be repeated, but only to a mailbox that is proven in the new session.
      if (step.kind !== "proven" || again || this.aborted || !hasCode(error, "connection.lost")) throw error;
      return this.transact(request, true);
    }
  }

  async sequence(sequence: Sequence): Promise<TransactionResponse[]> {
    const { checkpoint, clock } = this.parts;
    const { transactions } = sequence;
    const steps = await Promise.all(transactions.map((request) => this.prepare(request)));
    const forward = this.driver.forward?.bind(this.driver);
    if (forward) {
      const responses = await this.inTurn(() => checkpoint.pass("none", () => forward(sequence)));
      return responses.map((each) => ({ ...each, communicationReference: this.response.communicationReference }));
    }
    const firstWrite = steps.findIndex(({ kind }) => kind === "write");
    const runs = steps.map((step, at) => () => {
      return this.run(transactions[at]!, step).catch((error: unknown) => {
        // A sequence that has written is not started again after a new check of the device.
        const late = at > firstWrite && uncheckedSession(error) !== undefined;
        throw late ? withDetails(error as FieldframeError, { uncheckedSession: undefined, sent: true }) : error;
      });
    });
    return this.inTurn(runSequence(clock, sequence, runs));
  }

  /** Closes the connection behind the transactions that are waiting. */
  close(): Promise<void> {
    return this.lane.run(async () => this.driver.close?.());
  }

  async abort(): Promise<void> {
    this.aborted = true;
    await this.driver.abort?.();
  }

  private nodes(): Child[] {
    const addresses = [this.response.busAddress, ...(this.driver.aliases ?? [])];
    return this.parts.children().filter(({ address }) => address !== undefined && addresses.includes(address));
  }

  private inTurn<T>(task: () => Promise<T>): Promise<T> {
    const { proving, device } = scope();
    const isGateway = !this.parts.asks;
    if (isGateway && proving) return task();
    if (this.lane.length >= MAX_WAITING)
      throw new FieldframeError("limit.exceeded", `${MAX_WAITING} requests are waiting for this device.`, {
        sent: false,
      });
    // The bus sees only the gateway's address, so the gateway says which device is meant.
    return isGateway && device === undefined
      ? within({ device: this.nodes()[0]?.id }, () => this.lane.run(task))
      : this.lane.run(task);
  }

  private async run({ service }: TransactionRequest, step: Step): Promise<TransactionResponse> {
    if (this.aborted) throw new FieldframeError("connection.lost", "The connection was aborted.", { sent: false });
    const { communicationReference } = this.response;
    return { ...(await step.run()), service, communicationReference, errorCode: NO_ERROR };
  }

  private async prepare(request: TransactionRequest): Promise<Step> {
    const { checkpoint, asks } = this.parts;
    const { permit } = checkpoint;
    const transaction = await this.driver.prepare(request);
    if (transaction.effect !== "none") checkpoint.require("read");
    if (transaction.effect === "none" || transaction.effect === "read") {
      const { effect } = transaction;
      return { kind: "read", run: () => checkpoint.pass(effect, () => transaction.send()) };
    }
    const writing = transaction as WritingTransaction;
    const stage = (): Promise<Write<Results>> =>
      checkpoint.pass("read", () => ("stage" in writing ? writing.stage() : writing));
    const proof = await asks?.prove({
      request,
      protocolId: this.response.protocolId,
      transaction: writing,
      nodes: () => this.nodes(),
      session: async () => (await this.inTurn(stage)).session,
    });
    if (proof) return { kind: proof === "reserved" ? "read" : "proven", run: () => this.ask(stage, proof) };
    checkpoint.require("write", request.service);
    return { kind: "write", run: () => within({ permit }, () => this.write(request, stage)) };
  }

  private async ask(stage: () => Promise<Write<Results>>, proof: Proof, again = false): Promise<Results> {
    const write = await stage();
    if (proof !== "reserved" && write.session !== proof.session)
      throw new FieldframeError("connection.lost", "The connection was renewed after its mailbox was proven.", {
        sent: false,
      });
    try {
      return await this.parts.checkpoint.pass("read", () =>
        write.send(new AbortController().signal, proof !== "reserved"),
      );
    } catch (error) {
      if (proof !== "reserved" || again || this.aborted || !hasCode(error, "connection.lost")) throw error;
      return this.ask(stage, proof, true);
    }
  }

  private async write(request: TransactionRequest, stage: () => Promise<Write<Results>>): Promise<Results> {
    const { service: action, communicationData: data, ...fields } = request;
    const { busAddress: address } = this.response;
    const write = await stage();
    const sameSession = this.sessions.admit(write.session, address);
    const audit = { action, address, details: { ...fields, data }, ...write.audit };
    const send: Write<Results>["send"] = (...args) => write.send(...args);
    return this.parts.checkpoint.write({ ...write, audit, send }, sameSession).catch((error: unknown) => {
      this.sessions.noteFailure(error);
      throw error;
    });
  }
}
