import { execFile } from "node:child_process";
import { closeSync, constants, openSync, readFileSync, realpathSync, statSync, writeSync } from "node:fs";
import type { OnReadOpts, SocketConstructorOpts } from "node:net";
import { basename } from "node:path";
import { isatty, ReadStream } from "node:tty";
import { promisify } from "node:util";
import type { SerialPort } from "serialport";
import { MS } from "../../base/clock";
import { FieldframeError, ignore, messageOf, systemCode } from "../../base/errors";
import { PACKET_TRANSIT_US, type Port, type PortListener } from "./port";

type Binding = Awaited<ReturnType<typeof SerialPort.binding.open>>;

/** The shortest slot time that is reported to be stable with USB adapters. */
const USB_REACTION_US = 8 * MS;

/**
 * Opens a serial port as 8E1 without flow control, and locks it. serialport sets it up; the bytes go through a
 * descriptor of our own, which costs a third of the time of serialport's thread pool and reports a hang-up.
 */
export async function openSerial(path: string, baud: number, listener: PortListener): Promise<Port> {
  // Loaded first, so that no time passes between the checks and the lock.
  const { SerialPort } = await import("serialport");
  // A terminal echoes what it receives until it is set up, so it is not held open before that.
  closeSync(openTerminal(path));
  const device = realpathSync(path);
  let binding: Binding;
  try {
    binding = await SerialPort.binding.open({ path, baudRate: baud, dataBits: 8, parity: "even", stopBits: 1 });
  } catch (error) {
    if (/lock|busy|temporarily unavailable/i.test(messageOf(error))) throw busy(path);
    throw new FieldframeError("port.invalid", `${path} cannot be set to ${baud} bit/s, 8E1: ${messageOf(error)}`);
  }
  const { latencyMs, warnings } = await tune(binding, device);
  let fd: number;
  try {
    fd = openTerminal(path);
  } catch (error) {
    await binding.close().catch(ignore);
    throw error;
  }

  let open = true;
  const close = async (): Promise<void> => {
    if (!open) return;
    open = false;
    input.destroy();
    closeSync(fd);
    await binding.close().catch(ignore);
  };
  const lose = (reason: string): void => {
    if (open) void close().then(() => listener.onLost(reason));
  };
  const options: SocketConstructorOpts & { onread: OnReadOpts } = {
    onread: {
      buffer: Buffer.allocUnsafe(4096),
      callback: (length, buffer) => {
        // For a telegram's few bytes, a loop is faster than any of the calls that copy.
        const bytes = Buffer.allocUnsafe(length);
        for (let at = 0; at < length; at++) bytes[at] = buffer[at]!;
        listener.onData(bytes);
        return true;
      },
    },
  };
  // libuv opens the terminal anew for itself and closes only that copy, so `fd` stays ours to write to and close.
  const input = new ReadStream(fd, options);
  input.on("end", () => lose("the device hung up"));
  input.on("error", (error) => lose(error.message));
  input.resume();

  return {
    reactionUs: USB_REACTION_US + latencyMs * MS,
    // A UART on the processor's own bus gets no such credit, and a pseudo-terminal has no line to keep idle.
    transitUs: /^\/dev\/(ttyUSB|ttyACM|pts\/)/.test(device) ? PACKET_TRANSIT_US : 0,
    warnings,
    close,
    write(bytes) {
      if (!open) return;
      try {
        writeSync(fd, bytes);
      } catch (error) {
        // With a full buffer the telegram is lost, as on a dead line. Queueing it would send it out of turn.
        if (systemCode(error) !== "EAGAIN") lose(messageOf(error));
      }
    },
  };
}

function openTerminal(path: string): number {
  const notSerial = new FieldframeError("port.invalid", `${path} is not a serial port.`);
  let fd: number;
  try {
    if (!statSync(path).isCharacterDevice()) throw notSerial;
    fd = openSync(path, constants.O_RDWR | constants.O_NOCTTY | constants.O_NONBLOCK);
  } catch (error) {
    throw error === notSerial ? notSerial : openFailure(path, error);
  }
  if (isatty(fd)) return fd;
  closeSync(fd);
  throw notSerial;
}

function openFailure(path: string, error: unknown): FieldframeError {
  switch (systemCode(error)) {
    case "EACCES":
    case "EPERM":
      return new FieldframeError(
        "port.denied",
        `No right to open ${path}. Add the user to its group, usually dialout.`,
      );
    case "EBUSY":
      return busy(path);
    default:
      return new FieldframeError(
        "port.missing",
        `The serial port ${path} is not there (${systemCode(error) ?? messageOf(error)}). Is the adapter plugged in?`,
      );
  }
}

function busy(path: string): FieldframeError {
  return new FieldframeError("port.busy", `${path} is in use by another program or bus node. Close that one first.`);
}

async function tune(binding: Binding, device: string): Promise<{ latencyMs: number; warnings: string[] }> {
  // A pseudo-terminal has neither parity nor a latency timer.
  if (device.startsWith("/dev/pts/")) return { latencyMs: 0, warnings: [] };
  const lowLatency = { lowLatency: true, rts: true, dtr: true };
  await binding.set(lowLatency).catch(ignore);
  const latency = checkLatencyTimer(latencyTimerOf(device));
  // serialport sends parity but does not check it.
  await promisify(execFile)("stty", ["-F", device, "inpck"]).catch((error: unknown) => {
    latency.warnings.push(`Parity errors go unnoticed, because "stty -F ${device} inpck" failed: ${messageOf(error)}`);
  });
  return latency;
}

export function latencyTimerOf(device: string): string {
  return `/sys/bus/usb-serial/devices/${basename(device)}/latency_timer`;
}

/** FTDI adapters hold received bytes back for 16 ms unless low-latency mode has taken effect. */
export function checkLatencyTimer(file: string): { latencyMs: number; warnings: string[] } {
  let latencyMs: number;
  try {
    latencyMs = Number(readFileSync(file, "utf8"));
  } catch {
    return { latencyMs: 0, warnings: [] };
  }
  if (!(latencyMs > 1)) return { latencyMs: 0, warnings: [] };
  const warning = `The adapter delays every reply by up to ${latencyMs} ms. To mend it: echo 1 | sudo tee ${file}`;
  return { latencyMs, warnings: [warning] };
}
