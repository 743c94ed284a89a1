import { NODES, ok, startService } from "../support/service";

export const PROJECT = "/v1/projects/default";

export async function importing(options = {}) {
  const service = await startService(options);
  const send = (file, query = "", project = PROJECT) =>
    service
      .post(`${project}/imports?${query}`)
      .set("Prefer", "wait=600")
      .type("application/octet-stream")
      .send(Buffer.from(file));
  async function take(...args) {
    const { result, error } = await ok(send(...args));
    if (error) throw new Error(`${error.code}: ${error.detail}`);
    return result;
  }
  const exported = async (format = "json", project = PROJECT) =>
    (await ok(service.get(`${project}/export?format=${format}`).responseType("blob"))).toString();
  return { ...service, send, take, exported, nodes: async () => (await ok(service.get(NODES))).items };
}

/** By hand, after the records of real exports: the demo's remote I/O with 8 DI and 2 AO. */
export const step7 = (prm, modules) =>
  [
    'FILEVERSION "3.2"',
    'STATION S7300 , "Mill"\nBEGIN\nEND',
    'SUBNET PROFIBUS , "DP"\nBEGIN\n PROFIBUS_BAUDRATE "500_KBPS"\n PROFIBUS_TSL "2000"\nEND',
    'RACK 0, SLOT 2, SUBSLOT 1, "DP", "DP"\nMASTER DPSUBSYSTEM 1, "DP", DPADDRESS 2\nBEGIN\nEND',
    `DPSUBSYSTEM 1, DPADDRESS 5, "DEMOFF02.GSD", "Mühle ""1"""\nBEGIN\n PNO_IDENT_NO "65282"\n NORMSLAVE_PARAM_DATA "${counted(prm)}"\nEND`,
    ...modules.map(
      ([name, cfg, own, symbol = ""], at) =>
        `DPSUBSYSTEM 1, DPADDRESS 5, SLOT ${at + 1}, "${name}", "x"\nBEGIN\n SLAVE_CFG_DATA "${counted(cfg)}"\n NORMMODULE_PARAM_DATA "${counted(own)}"\n${symbol}\nEND`,
    ),
  ]
    .join("\n\n")
    .replaceAll("\n", "\r\n");

function counted(hex) {
  return `${(hex.length / 2).toString(16).padStart(2, "0")} 00 ${hex.replace(/../g, "$& ")}`.trim();
}
