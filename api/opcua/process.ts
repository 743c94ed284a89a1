import { fork, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import type { Frame } from "../../frame/frame";
import { FieldframeError, ignore, messageOf } from "../../src/base/errors";
import { packagePath } from "../../src/base/package";
import { FrameSide, type NodeKey } from "./frame-side";
import { Link, type Message } from "./link";

export interface OpcUaSettings {
  host: string;
  port: number;
  /** For its certificates. */
  folder: string;
}

/** What the frame may ask of the OPC UA process. */
export interface ServerSide {
  /** Gives the port. */
  start(settings: OpcUaSettings): Promise<number>;
  changed(keys: NodeKey[]): Promise<void>;
}

const RESTART_MS = 2000;
const CLOSE_MS = 3000;

/** Keeps the OPC UA server running in a process of its own, since it is large, and slow to start and to encrypt. */
export class OpcUaProcess {
  private child: ChildProcess | undefined;
  private restart: NodeJS.Timeout | undefined;
  private closed = false;

  constructor(
    private readonly frame: Frame,
    private settings: OpcUaSettings,
    private readonly warn: (text: string) => void,
  ) {}

  /** Gives the port, which then stays the same. */
  async start(): Promise<number> {
    const child = fork(packagePath("dist/api/opcua/main.js"), {
      serialization: "advanced",
      execArgv: [],
      stdio: ["ignore", "ignore", "inherit", "ipc"],
    });
    this.child = child;
    const side = new FrameSide(this.frame);
    const link = new Link<ServerSide>(
      (message) => child.send(message, ignore),
      () => side,
    );
    let running = false;
    const unsubscribe = this.frame.events.subscribe(({ type, project, node }) => {
      if (/^node\.(added|changed|removed)$|^project\.removed$/.test(type))
        link.other
          .changed([`${project!}/${node ?? ""}`])
          .catch((error: unknown) => child.connected && this.warn(`OPC UA: ${messageOf(error)}`));
    });
    child.on("message", (message: Message) => link.receive(message)).on("error", ignore);
    child.once("exit", (code, signal) => {
      const reason = `The OPC UA process ended (${signal ?? `exit code ${String(code)}`}).`;
      unsubscribe();
      link.failAll(new FieldframeError("line.failed", reason));
      if (running) this.startAgain(reason);
    });
    try {
      this.settings = { ...this.settings, port: await link.other.start(this.settings) };
    } catch (error) {
      child.kill("SIGKILL");
      throw error;
    }
    running = true;
    return this.settings.port;
  }

  async close(): Promise<void> {
    const { child } = this;
    this.closed = true;
    clearTimeout(this.restart);
    if (!child?.connected) return;
    const timer = setTimeout(() => child.kill("SIGKILL"), CLOSE_MS);
    child.kill();
    await once(child, "exit");
    clearTimeout(timer);
  }

  private startAgain(reason: string): void {
    if (this.closed) return;
    this.warn(`${reason} It is started again.`);
    this.restart = setTimeout(
      () => void this.start().catch((error: unknown) => this.startAgain(messageOf(error))),
      RESTART_MS,
    );
  }
}
