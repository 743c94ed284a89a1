import { fork, type ChildProcess } from "node:child_process";
import { batched, type Answer, type Call, type Outcome } from "./child-messages";
import { FieldframeError, ignore } from "./errors";
import { packagePath } from "./package";

const CLOSE_TIMEOUT_MS = 5000;

/** The process is gone, and with it every connection. */
export interface Died {
  type: "died";
  reason: string;
}

interface OpenCall {
  resolve(result: unknown): void;
  reject(error: FieldframeError): void;
}

/** Runs a port's service in a child process, and stands in for it. After a `died` event, it only fails. */
export function startPortProcess<Api extends { close(): Promise<void> }>(
  program: string,
  methods: Record<Exclude<keyof Api, "close">, true>,
  settings: unknown,
  onEvent: (event: never) => void,
): Api {
  const child = new PortProcess(program, settings, onEvent as (event: unknown) => void);
  const remotes = Object.keys(methods).map((method) => [method, (...args: unknown[]) => child.call(method, args)]);
  return { ...Object.fromEntries(remotes), close: () => child.close() } as Api;
}

class PortProcess {
  private readonly child: ChildProcess;
  private readonly calls = new Map<number, OpenCall>();
  private readonly exited: Promise<void>;
  // If a send fails, the process is dying, and its exit fails the calls.
  private readonly send = batched<Call>((calls) => this.child.send(calls, ignore));
  private lastId = 0;
  private closing = false;
  private death: string | undefined;

  constructor(program: string, settings: unknown, onEvent: (event: unknown) => void) {
    this.child = fork(packagePath(program), [JSON.stringify(settings)], {
      serialization: "advanced",
      // A small young generation keeps the collector's pauses short, and the process small.
      execArgv: ["--max-semi-space-size=2"],
      stdio: ["ignore", "ignore", "inherit", "ipc"],
    });
    this.child.on("message", (answers: Answer<unknown>[]) => {
      for (const answer of answers) {
        if ("event" in answer) onEvent(answer.event);
        else this.settle(answer);
      }
    });
    this.exited = new Promise((resolve) => {
      const end = (cause: string): void => {
        if (this.death !== undefined) return;
        const reason = this.closing
          ? "The line was closed."
          : `The line process ended (${cause}), and is started again.`;
        this.death = reason;
        if (!this.closing) onEvent({ type: "died", reason } satisfies Died);
        for (const call of this.calls.values()) call.reject(new FieldframeError("line.failed", reason, { sent: true }));
        this.calls.clear();
        resolve();
      };
      this.child.once("exit", (code, signal) => end(signal ?? `exit code ${String(code)}`));
      this.child.on("error", (error) => end(error.message));
    });
  }

  call(method: string, args: unknown[]): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (this.death !== undefined) throw new FieldframeError("line.failed", this.death, { sent: false });
      const call: Call = { id: ++this.lastId, method, args };
      this.calls.set(call.id, { resolve, reject });
      this.send(call);
    });
  }

  async close(): Promise<void> {
    this.closing = true;
    const timer = setTimeout(() => this.child.kill("SIGKILL"), CLOSE_TIMEOUT_MS);
    await this.call("close", []).catch(ignore);
    if (this.child.connected) this.child.disconnect();
    await this.exited;
    clearTimeout(timer);
  }

  private settle({ id, result, error }: Outcome): void {
    const call = this.calls.get(id);
    this.calls.delete(id);
    if (error) call?.reject(FieldframeError.from(error));
    else call?.resolve(result);
  }
}
