import { fork, type ChildProcess } from "node:child_process";
import { FieldframeError, ignore } from "./errors";
import { packagePath } from "./package";
import { batched, Rpc, type RpcMessage, type Serve } from "./rpc";

const CLOSE_TIMEOUT_MS = 5000;
/** How often a watched process says that it is alive, and how often it is looked at. */
export const HEARTBEAT_MS = 900;
/** Counted and not timed, so that a stall of the frame is not taken for one of the child. */
const SILENT_BEATS = 4;
/** A process is given longer to load its program. */
const STARTING_BEATS = 33;

export interface ChildOptions {
  /** The compiled file, from the package's root. */
  program: string;
  args?: string[];
  execArgv?: string[];
  /** Names the process in messages, as in "The line process". */
  name: string;
  serve: Serve;
  /** The process is killed when its heartbeat stops. */
  watched?: boolean;
  /** The process has ended, and was not asked to. */
  onDeath(reason: string): void;
}

/** A child process, and the calls to and from it. Once it has ended, each call fails. */
export class Subprocess {
  readonly rpc: Rpc;
  private readonly child: ChildProcess;
  private readonly exited: Promise<void>;
  private beatsLeft = STARTING_BEATS;
  private closing = false;

  constructor({ program, args = [], execArgv = [], name, serve, watched, ...listener }: ChildOptions) {
    const child = (this.child = fork(packagePath(program), args, {
      serialization: "advanced",
      execArgv,
      stdio: ["ignore", "ignore", "inherit", "ipc"],
    }));
    // If a send fails, the process is dying, and its exit fails the calls.
    this.rpc = new Rpc(
      batched((messages) => child.send(messages, ignore)),
      serve,
    );
    child.on("message", (messages: RpcMessage[]) => {
      this.beatsLeft = SILENT_BEATS;
      for (const message of messages) this.rpc.receive(message);
    });
    let hung = false;
    const watch = (): void => {
      if (--this.beatsLeft < 0) hung = child.kill("SIGKILL");
    };
    const watchdog = watched ? setInterval(watch, HEARTBEAT_MS).unref() : undefined;
    this.exited = new Promise<string>((resolve) => {
      child.once("exit", (code, signal) => resolve(signal ?? `exit code ${String(code)}`));
      child.on("error", (error) => resolve(error.message));
    }).then((cause) => {
      clearInterval(watchdog);
      const fate = hung ? "stopped answering, was killed" : `ended (${cause})`;
      const reason = this.closing ? `${name} was closed.` : `${name} ${fate}, and is started again.`;
      if (!this.closing) listener.onDeath(reason);
      this.rpc.end((sent) => new FieldframeError("line.failed", reason, { sent }));
    });
  }

  /** Lets the process put its affairs in order, and kills it if that takes too long. */
  async close(): Promise<void> {
    this.closing = true;
    const timer = setTimeout(() => this.child.kill("SIGKILL"), CLOSE_TIMEOUT_MS);
    await this.rpc.call("close").catch(ignore);
    if (this.child.connected) this.child.disconnect();
    await this.exited;
    clearTimeout(timer);
  }
}

/** A port's process is gone, and with it every connection. */
export interface Died {
  type: "died";
  reason: string;
}

/** Runs a port's service in a watched child process, and stands in for it. After a `died` event, it only fails. */
export function startPortProcess(program: string, settings: unknown, onEvent: (event: never) => void): unknown {
  const child = new Subprocess({
    program,
    args: [JSON.stringify(settings)],
    // A small young generation keeps the collector's pauses short, and the process small.
    execArgv: ["--max-semi-space-size=2"],
    name: "The line process",
    serve: (_, [event]) => onEvent(event as never),
    watched: true,
    onDeath: (reason) => onEvent({ type: "died", reason } satisfies Died as never),
  });
  return Object.create(child.rpc.remote(), { close: { value: () => child.close() } });
}
