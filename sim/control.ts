import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { FieldframeError, messageOf } from "../src/base/errors";
import type { Served } from "./served";

/** A simulated device of any bus. */
export interface Pluggable {
  faults: { silent?: boolean };
  powerCycle(): void;
}

const ACTIONS: Record<string, (station: Pluggable) => void> = {
  unplug: (station) => (station.faults.silent = true),
  plug(station) {
    station.faults.silent = false;
    station.powerCycle();
  },
  "power-cycle": (station) => station.powerCycle(),
};

/** What a person would do at the plant, as `POST /stations/{address}/{action}` on loopback. */
export async function serveControl(stationsAt: (address: string) => Pluggable[], port: number): Promise<Served> {
  const server = createServer(({ method, url = "" }, response) => {
    const [, address = "", action = ""] = /^\/stations\/([^/]+)\/([a-z-]+)$/.exec(url) ?? [];
    const stations = stationsAt(address);
    if (method !== "POST" || !Object.hasOwn(ACTIONS, action) || stations.length === 0) {
      response
        .writeHead(404)
        .end(`POST /stations/{address}/{${Object.keys(ACTIONS).join(", ")}}, for a simulated station.\n`);
      return;
    }
    stations.forEach(ACTIONS[action]!);
    response.writeHead(204).end();
  });
  await once(server.listen(port, "127.0.0.1"), "listening").catch((error: unknown) => {
    throw new FieldframeError("port.busy", `Cannot serve the controls: ${messageOf(error)}.`);
  });
  return {
    name: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async close() {
      await once(server.close(), "close");
    },
  };
}
