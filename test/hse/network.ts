import { byId } from "../support/devices";
import { hseDevice } from "../support/networks";
import { ok, startService } from "../support/service";

export const IP = "192.0.2.10";
export const GROUP = { ip: "239.255.0.33", port: 45000 };

/** The bus `hse` with these hosts listed, and the node `ft` for the first. */
export async function network(
  hosts = [hseDevice("FT-101")],
  settings = {},
  node = { id: "ft", parent: "hse", address: IP },
) {
  const service = await startService({ hosts });
  const listed = hosts.map((_, at) => `192.0.2.${10 + at}`);
  await service.addNode({
    id: "hse",
    dtm: "hse-host",
    settings: { hosts: listed, access: "write", acknowledge: false, ...settings },
  });
  if (node) await service.addNode(node);
  return {
    ...service,
    application: service.hse.device().applications[0],
    scan: async (body = {}) => (await service.job("hse/scans", body)).result,
    read: async (query) => byId((await ok(service.get(`ft/device/parameters?id=${query}`))).items),
    write: (values, more = {}) => service.patch("ft/device/parameters", { values, ...more }),
    alerts: () => service.events.filter(({ type }) => type === "alert"),
    async connect() {
      const { communicationReference } = await ok(service.post("ft/connections"));
      return (request) => service.post(`/v1/connections/${communicationReference}/transactions`, request);
    },
  };
}
