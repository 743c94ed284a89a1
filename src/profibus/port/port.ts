/** A byte stream to an RS-485 line. */
export interface Port {
  /** The least time in which a program behind this port can be trusted to answer a telegram. */
  readonly reactionUs: number;
  readonly warnings: readonly string[];
  write(bytes: Uint8Array): void;
  close(): Promise<void>;
}

export interface PortListener {
  /** The listener may keep the bytes. */
  onData(bytes: Uint8Array): void;
  /** Called once at most, and not after `close`. */
  onLost(reason: string): void;
}

export type OpenPort = (listener: PortListener) => Promise<Port>;

export type PortAddress = { serial: string } | { tcp: string };

export function portName(address: PortAddress): string {
  return "serial" in address ? address.serial : address.tcp;
}
