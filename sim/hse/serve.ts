import { SECOND, Timer, type Clock } from "../../src/base/clock";
import { FieldframeError, hasCode } from "../../src/base/errors";
import { hostPortText } from "../../src/base/host-port";
import { hostText, ipField, ipOfField, parseHost } from "../../src/hse/addresses";
import { USUAL } from "../../src/hse/conventions";
import {
  anyLike,
  type DatagramSocket,
  type Endpoint,
  type HseNetwork,
  type Stream,
  type StreamListener,
} from "../../src/hse/host/network";
import { SOCKETS, streamOn } from "../../src/hse/host/sockets";
import { decodeMessages, MessageStream, type Message } from "../../src/hse/wire/message";
import { serveStreams, type Served } from "../served";
import { HseDevice, type Client } from "./device";
import type { HseDeviceSpec } from "./spec";

export interface ServerNetwork extends HseNetwork {
  listen(at: Endpoint, accept: (open: (listener: StreamListener) => Stream) => void): Promise<Pick<Served, "close">>;
}

export const SERVER_SOCKETS: ServerNetwork = {
  ...SOCKETS,
  listen: ({ ip, port }, accept) =>
    serveStreams(hostPortText(ip, port), (socket) => accept((listener) => streamOn(socket, listener))),
};

export interface ServedDevice extends Served {
  device: HseDevice;
}

export interface HseServing {
  network: ServerNetwork;
  clock: Clock;
  /** With it, devices annunciate and answer on the multicast group of this interface. */
  interface?: string;
  group?: string;
}

const MAX_TRIES = 20;

/**
 * The first device is at `HOST`, and each further one at the next IP address. With `HOST:PORT`, that one port stands for
 * SM and FMS; 0 takes a free one for each device.
 */
export async function serveHse(
  specs: readonly HseDeviceSpec[],
  address: string,
  serving: HseServing,
): Promise<ServedDevice[]> {
  const anyPort = address.endsWith(":0") && parseHost(address) === undefined;
  const first = parseHost(anyPort ? address.slice(0, -2) : address);
  if (!first) throw new FieldframeError("port.invalid", `"${address}" is not HOST or HOST:PORT.`);
  const field = ipField(await serving.network.resolve(first.host));
  const served: ServedDevice[] = [];
  try {
    for (const [at, spec] of specs.entries()) {
      const device = new HseDevice(spec, ipOfField(field.with(15, field[15]! + at)), at + 1, serving.clock);
      const attempt = (tries: number): Promise<ServedDevice> =>
        serveDevice(device, anyPort ? 0 : first.port, serving).catch((error: unknown) => {
          // A port that is free for UDP may be taken for TCP.
          if (anyPort && tries < MAX_TRIES && hasCode(error, "port.busy")) return attempt(tries + 1);
          throw error;
        });
      served.push(await attempt(1));
    }
    return served;
  } catch (error) {
    await Promise.all(served.map((each) => each.close()));
    throw error;
  }
}

async function serveDevice(
  device: HseDevice,
  port: number | undefined,
  { network, clock, interface: via, group = USUAL.group }: HseServing,
): Promise<ServedDevice> {
  const { ip } = device.identity;
  const parts: { close(): unknown }[] = [];
  const cycle = new Timer(clock);
  const close = async (): Promise<void> => {
    cycle.stop();
    device.stop();
    await Promise.all(parts.map((part) => part.close()));
  };
  const take = (decode: () => Message[], client: Client): void => {
    try {
      for (const message of decode()) device.receive(message, client);
    } catch (error) {
      // A device drops what it cannot decode.
      if (!(error instanceof FieldframeError)) throw error;
    }
  };
  const bind = async (
    binding: Parameters<HseNetwork["bind"]>[0],
    answering?: DatagramSocket,
  ): Promise<DatagramSocket> => {
    const socket = await network.bind({ ...binding, interface: via }, (data, from) =>
      take(() => decodeMessages(data), {
        key: hostPortText(from.ip, from.port),
        send: (bytes) => (answering ?? socket).send(bytes, from),
      }),
    );
    parts.push(socket);
    return socket;
  };
  try {
    const management = await bind({ ip, port: port ?? USUAL.smPort });
    const fms = port === undefined ? await bind({ ip, port: USUAL.fmsPort }) : management;
    if (via !== undefined)
      await bind({ ip: group.includes(":") ? `${group}%${via}` : group, port: management.port, group }, management);
    let streams = 0;
    const accept: Parameters<ServerNetwork["listen"]>[1] = (open) => {
      const [key, messages] = [`stream ${++streams}`, new MessageStream()];
      const stream: Stream = open({
        onData: (data) => take(() => messages.push(data), { key, send: (bytes) => stream.write(bytes) }),
        onClose: () => device.endSession(key),
      });
    };
    if (!device.spec.minimal) parts.push(await network.listen({ ip, port: fms.port }, accept));
    device.publish = (kind, bytes) => {
      const to =
        kind === "alert" ? device.spec.alertsTo! : via !== undefined && { ip: group, port: USUAL.annunciationPort };
      if (to && anyLike(to.ip) === anyLike(ip)) management.send(bytes, to);
    };
    device.annunciate();
    const execute = (): void => {
      for (const application of device.applications) application.execute();
      cycle.start(SECOND, execute);
    };
    execute();
    return { device, name: hostText({ host: ip, port: port === undefined ? undefined : management.port }), close };
  } catch (error) {
    await close();
    throw error;
  }
}
