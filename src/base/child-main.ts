import { HEARTBEAT_MS } from "./child";
import { ignore } from "./errors";
import { batched, methodsOf, Rpc, type RpcMessage } from "./rpc";

interface Service {
  close(): Promise<void>;
}

/** In a child process: makes its service, answers the frame's calls, and ends with the frame. */
export function serveParent(create: (rpc: Rpc) => Service): void {
  const send = (messages: RpcMessage[]): void => {
    if (process.connected) process.send?.(messages, ignore);
  };
  const rpc = new Rpc(batched(send), (method, args) => serve(method, args));
  const service = create(rpc);
  const serve = methodsOf(service);
  process.on("message", (messages: RpcMessage[]) => messages.forEach((message) => rpc.receive(message)));
  // An empty batch is the heartbeat.
  setInterval(() => send([]), HEARTBEAT_MS);
  send([]);

  // Without its frame, nobody is in charge of outputs and connections.
  const leave = (): void => void service.close().finally(() => process.exit());
  process.once("disconnect", leave);
  // A terminal or a service manager sends these to the whole group. The frame still needs its buses to put modes back.
  for (const signal of ["SIGINT", "SIGHUP", "SIGTERM"]) process.on(signal, ignore);
  if (!process.connected) leave();
}

/** In a port's process: the service is made from the settings that the frame has passed. */
export function serveFrame(create: (settings: never, publish: (event: unknown) => void) => Service): void {
  serveParent((rpc) => create(JSON.parse(process.argv[2]!) as never, (event) => rpc.tell("event", event)));
}
