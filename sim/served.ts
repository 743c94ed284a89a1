import { createServer, type AddressInfo, type Socket } from "node:net";
import { FieldframeError, ignore, messageOf, systemCode } from "../src/base/errors";
import { parseHostPort } from "../src/base/host-port";

export interface Served {
  /** The port's path, an interface's name, or `host:port`. */
  name: string;
  close(): Promise<void>;
}

export function listenFailure(address: string, error: unknown): FieldframeError {
  const code = systemCode(error) === "EADDRINUSE" ? "port.busy" : "port.invalid";
  return new FieldframeError(code, `Cannot listen on ${address}: ${messageOf(error)}.`);
}

/** Port 0 takes a free one, which the name then has. */
export function serveStreams(
  address: string,
  onClient: (client: Socket, clients: ReadonlySet<Socket>) => void,
): Promise<Served> {
  const target = parseHostPort(address);
  if (!target) return Promise.reject(new FieldframeError("port.invalid", `"${address}" is not HOST:PORT.`));
  const clients = new Set<Socket>();
  const server = createServer({ noDelay: true }, (client) => {
    clients.add(client.on("error", ignore).on("close", () => clients.delete(client)));
    onClient(client, clients);
  });
  const close = (): Promise<void> =>
    new Promise((resolve) => {
      server.close(() => resolve());
      for (const client of clients) client.destroy();
    });
  return new Promise((resolve, reject) => {
    server.on("error", (error) => reject(listenFailure(address, error)));
    server.listen(target, () => {
      resolve({ name: address.replace(/\d+$/, String((server.address() as AddressInfo).port)), close });
    });
  });
}
