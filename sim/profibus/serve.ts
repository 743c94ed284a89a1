import { createServer, type AddressInfo, type Socket } from "node:net";
import { MS, type Clock } from "../../src/base/clock";
import { FieldframeError, ignore, systemCode } from "../../src/base/errors";
import { Framer, type Heard } from "../../src/profibus/fdl/framer";
import { openSerial } from "../../src/profibus/port/serial";
import { parseHostPort } from "../../src/profibus/port/tcp";
import type { Segment } from "./segment";

/** The start of a telegram whose rest has not come by then was noise. */
const STALE_US = 50 * MS;
/** Waking up has taken longer than this already. */
const AT_ONCE_US = 50;

export interface Served {
  /** The port's path, or `host:port`. */
  name: string;
  close(): Promise<void>;
}

/** Turns the bytes of one stream into the stations' replies. */
function responder(segment: Segment, clock: Clock, write: (bytes: Uint8Array) => void): (bytes: Uint8Array) => void {
  let framer = new Framer();
  let heardUs = 0;
  return (bytes) => {
    const nowUs = clock.nowUs();
    if (framer.partial && nowUs - heardUs > STALE_US) framer = new Framer();
    heardUs = nowUs;
    framer.push(bytes).forEach(({ telegram }: Heard) => {
      const reply = telegram && segment.receive(telegram);
      if (!reply) return;
      if (reply.delayUs <= AT_ONCE_US) write(reply.bytes);
      else clock.after(reply.delayUs, () => write(reply.bytes), true);
    });
  };
}

export async function serveSerial(
  segment: Segment,
  clock: Clock,
  path: string,
  onLost: (reason: string) => void,
): Promise<Served> {
  let write: (bytes: Uint8Array) => void = ignore;
  const onData = responder(segment, clock, (bytes) => write(bytes));
  const port = await openSerial(path, segment.baud, { onData, onLost });
  write = (bytes) => port.write(bytes);
  return { name: path, close: () => port.close() };
}

/** Like a converter in raw mode. Clients hear each other, as masters on one line do. */
export function serveTcp(segment: Segment, clock: Clock, address: string): Promise<Served> {
  const target = parseHostPort(address);
  if (!target) return Promise.reject(new FieldframeError("port.invalid", `"${address}" is not HOST:PORT.`));
  const clients = new Set<Socket>();
  const send = (bytes: Uint8Array, except?: Socket): void => {
    for (const client of clients) if (client !== except && !client.writableNeedDrain) client.write(bytes);
  };
  const server = createServer({ noDelay: true }, (client) => {
    const respond = responder(segment, clock, send);
    clients.add(client);
    client.on("data", (bytes) => {
      send(bytes, client);
      respond(bytes);
    });
    client.on("error", ignore);
    client.on("close", () => clients.delete(client));
  });
  const close = (): Promise<void> =>
    new Promise((resolve) => {
      server.close(() => resolve());
      for (const client of clients) client.destroy();
    });
  return new Promise((resolve, reject) => {
    server.on("error", (error) => {
      const code = systemCode(error) === "EADDRINUSE" ? "port.busy" : "port.invalid";
      reject(new FieldframeError(code, `Cannot listen on ${address}: ${error.message}.`));
    });
    server.listen(target, () => {
      resolve({ name: address.replace(/\d+$/, String((server.address() as AddressInfo).port)), close });
    });
  });
}
