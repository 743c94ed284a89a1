import { MS, SECOND } from "../../../src/base/clock";

const TRANSIT_US = 300;
/** The client gives a connection up when two pings in a row have had no answer. */
const STALE_US = 3 * SECOND;
const NO_RESPONDERS = { code: 503 };

const matches = (pattern, subject) => {
  const [wanted, found] = [pattern.split("."), subject.split(".")];
  return wanted.length === found.length && wanted.every((part, at) => part === "*" || part === found[at]);
};

/** A NATS server on the virtual clock, with as much of the client library as the frame and the edge use. */
export class VirtualNats {
  private readonly connections = new Set();
  private readonly subscriptions = new Set();
  private readonly backlog = [];
  private outages = 0;
  private inboxes = 0;
  private stopWatching;

  constructor(private readonly clock) {}

  get options() {
    return { nats: "nats://virtual", natsTransport: { connect: async () => this.connect(), clock: this.clock } };
  }

  /** As a server that is stopped by a signal: what is sent meanwhile arrives afterwards. */
  pause() {
    if (this.outages++ === 0) this.stopWatching = this.clock.after(STALE_US, () => this.cut());
  }

  resume() {
    if (--this.outages > 0) return;
    this.stopWatching();
    for (const deliver of this.backlog.splice(0)) deliver();
  }

  cut() {
    for (const connection of this.connections) connection.close(new Error("the connection was lost"));
  }

  private carry(deliver) {
    this.clock.after(TRANSIT_US, () => (this.outages > 0 ? this.backlog.push(deliver) : deliver()));
  }

  private route(subject, payload, reply = undefined, headers = undefined) {
    const data = Buffer.from(payload ?? "");
    const respond = (answer) => this.carry(() => this.route(reply, answer));
    const listeners = [...this.subscriptions].filter(({ pattern }) => matches(pattern, subject));
    for (const { callback } of listeners)
      callback(null, { subject, data, headers, respond, string: () => data.toString() });
    if (listeners.length === 0 && reply) this.carry(() => this.route(reply, "", undefined, NO_RESPONDERS));
  }

  private connect() {
    if (this.outages > 0) throw new Error("connection refused");
    let announceEnd;
    const closed = new Promise((resolve) => (announceEnd = resolve));
    const connection = {
      info: { max_payload: 2 ** 20 },
      closed: () => closed,
      isClosed: () => !this.connections.has(connection),
      flush: () => Promise.race([closed, new Promise((resolve) => this.carry(resolve))]),
      close: async (cause = undefined) => {
        this.connections.delete(connection);
        for (const each of this.subscriptions) if (each.connection === connection) this.subscriptions.delete(each);
        announceEnd(cause);
      },
      subscribe: (pattern, { callback }) => {
        const subscription = { connection, pattern, callback };
        this.subscriptions.add(subscription);
        return { unsubscribe: () => this.subscriptions.delete(subscription) };
      },
      publish: (subject, payload, { reply = undefined } = {}) => {
        if (connection.isClosed()) throw new Error("closed connection");
        this.carry(() => this.route(subject, payload, reply));
      },
      request: (subject, payload, { timeout }) =>
        new Promise((resolve, reject) => {
          const reply = `_INBOX.${++this.inboxes}`;
          const callback = (_, message) => (message.headers ? reject(new Error("no responders")) : resolve(message));
          connection.subscribe(reply, { callback });
          connection.publish(subject, payload, { reply });
          this.clock.after(timeout * MS, () => reject(new Error("timeout")));
        }),
    };
    this.connections.add(connection);
    return connection;
  }
}
