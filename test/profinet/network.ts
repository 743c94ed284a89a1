import { byId } from "../support/devices";
import { hex } from "../support/files";
import { gsdmlName, pnDevice } from "../support/networks";
import { ok, startService } from "../support/service";

export const SCRATCH = { slot: 0, index: 1, data: hex("00000000") };
export const io = (more = {}) => pnDevice("io", 11, { modules: ["8 DI", "2 AI"], records: [SCRATCH], ...more });

/** The bus `pn`, and a node for each name. */
export async function network(devices, access = "write", nodes = {}) {
  const service = await startService({ devices });
  await service.addNode({ id: "pn", dtm: "profinet-supervisor", settings: { ethernet: "virtual", access } });
  for (const [id, more] of Object.entries(nodes)) await service.addNode({ id, parent: "pn", address: id, ...more });
  return {
    ...service,
    wire: service.profinet,
    scan: async (body = {}, node = "pn") => (await service.job(`${node}/scans`, body)).result,
    read: async (node, query = "") => byId((await ok(service.get(`${node}/device/parameters${query}`))).items),
    typed: async (node, kind) => ok(service.patch(node, { deviceType: await service.demoType(gsdmlName(kind)) })),
  };
}
