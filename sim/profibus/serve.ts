import { MS, type Clock } from "../../src/base/clock";
import { ignore } from "../../src/base/errors";
import { Framer, type Heard } from "../../src/profibus/fdl/framer";
import { openSerial } from "../../src/profibus/port/serial";
import { serveStreams, type Served } from "../served";
import type { Segment } from "./segment";

/** The start of a telegram whose rest has not come by then was noise. */
const STALE_US = 50 * MS;
/** Waking up has taken longer than this already. */
const AT_ONCE_US = 50;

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
  return serveStreams(address, (client, clients) => {
    const send = (bytes: Uint8Array, toOthers = false): void => {
      for (const each of clients) if (!(toOthers && each === client) && !each.writableNeedDrain) each.write(bytes);
    };
    const respond = responder(segment, clock, send);
    client.on("data", (bytes) => {
      send(bytes, true);
      respond(bytes);
    });
  });
}
