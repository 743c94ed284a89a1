// What goes through a frame: imports, and the XML of FDT and FDI.
const { join } = require("node:path");
const mutations = require("../mutations");
const { adoptedPlant, openPlant, ownFile, tour } = require("../plant");
const { checked, unlessRefused } = require("../verdict");

const NOTHING = Buffer.alloc(0);
const seed = (name) => ownFile(`test/fuzz/seeds/${name}`);

/** What a dry run accepts is then stored, shown and exported, since an import that spoils its project is no better. */
function imports(runs, seeds, options = {}) {
  async function open() {
    const { frame, job, close } = await openPlant();
    async function run(bytes) {
      const project = await frame.projects.create({ id: "fuzz" });
      const take = (dryRun) => job(frame.imports.start(project, { filename: "", bytes }, { ...options, dryRun }));
      try {
        const { result } = await take(true);
        if (!result || result.nodes.length > 200) return result;
        await take(false);
        await unlessRefused(() => project.list(undefined, {}));
        await unlessRefused(async () => checked(await frame.migrationReport("fuzz")));
        for (const format of ["json", "fdt", "csv"]) await unlessRefused(() => frame.export("fuzz", format));
        return result;
      } finally {
        await frame.projects.remove("fuzz", {});
      }
    }
    return { seeds: await seeds(), mutate: mutations.file, run, close };
  }
  return { runs, open };
}

/** The demo's export without its description files and its many values, so that a change meets what matters. */
async function projectFiles() {
  const file = JSON.parse((await tour()).exported.json);
  const short = (key, value) =>
    key === "values" || key === "revisions" ? Object.fromEntries(Object.entries(value).slice(0, 2)) : value;
  const devices = file.nodes.filter(({ parent }) => parent !== undefined);
  const above = ({ parent }) => file.nodes.filter(({ id }) => id === parent).flatMap((node) => [...above(node), node]);
  const parts = devices.map((node) =>
    JSON.stringify({ ...file, nodes: [...above(node), node], deviceTypes: [] }, short),
  );
  return [ownFile("test/migration/project-1.json"), ...parts.map((part) => Buffer.from(part))];
}

const fdt = (schema, content) =>
  `<FDT xmlns="x-schema:${schema}Schema.xml" xmlns:fdt="x-schema:FDTDataTypesSchema.xml">${content}</FDT>`;
const item = (id, type, data) =>
  fdt(
    "DTMItemList",
    `<DtmItemList><DtmItem fdt:id="${id}"><fdt:Variant dataType="${type}">${data}</fdt:Variant></DtmItem></DtmItemList>`,
  );
const ITEMS = [
  item("AnalogInputFB.1.HI_LIM", "float", '<fdt:NumberData number="70"/>'),
  item("AnalogInputFB.1.TAG_DESC", "ascii", '<fdt:StringData string="TT-101"/>'),
  item("API0SLOT1INDEX39", "binary", '<fdt:BinaryVariable binData="42A00000"/>'),
];
const REF = 'communicationReference="REF"';
const DATA = '<fdt:CommunicationData byteArray="42A00000"/>';
const REQUESTS = [
  '<ConnectRequest api="0" busAddress="30"><DestNetworkAddress><NetworkAddress api="0" scl="0" networkMACAddress="00000000000003"/></DestNetworkAddress></ConnectRequest>',
  '<ConnectRequest busAddress="3" systemTag="dp-3"><SlaveAddress slaveAddress="5"/></ConnectRequest>',
  `<ReadRequest slot="1" index="39" ${REF}/>`,
  `<WriteRequest slot="1" index="39" ${REF}>${DATA}</WriteRequest>`,
  `<WriteOutputDataRequest ${REF}><fdt:ChannelReference idref="1.out.0"/>${DATA}</WriteOutputDataRequest>`,
  `<SequenceBegin sequenceTime="100" delayTime="1" ${REF}/>`,
  `<DisconnectRequest api="0" busAddress="20" ${REF}/>`,
].map((request) => fdt("FDTProfibusDPV1Communication", request));

/** `calls` gives [node, service, document]. An input has the first two in a comment at its end. */
function services(runs, calls, call) {
  async function open(scratch) {
    const plant = await adoptedPlant({ folder: join(scratch, `frame-${process.hrtime.bigint()}`) });
    await plant.visit("dp-20");
    const all = await calls(plant);
    const [suffix, places] = [/<!--(\d+)-->$/, all.map(([node, service]) => [node, service])];
    const seeds = all.map(([, , document], at) => Buffer.from(`${document}<!--${at}-->`));
    function run(input) {
      const [node, service] = places[suffix.exec(String(input.subarray(-12)))?.[1]] ?? places[0];
      plant.line.log.length = 0;
      return plant.attempt(() => call(plant, plant.node(node), service, input));
    }
    return { seeds, mutate: mutations.xml, run, close: plant.close };
  }
  return { runs, open };
}

async function fdtCalls({ frame, node, attempt }) {
  const ask = (id, service, channel) => attempt(() => frame.fdt.call(node(id), service, NOTHING, channel));
  return [
    ["dp-5", "SetParameters", await ask("dp-5", "GetParameters")],
    ["dp-3", "SetParameters", await ask("dp-3", "GetParameters")],
    ["dp-5", "SetChannelParameters", await ask("dp-5", "GetChannelParameters", "3.in.2")],
    ["dp", "ScanRequest", fdt("FDTProfibusScanIdent", '<BusAddressRange busAddressBegin="3" busAddressEnd="4"/>')],
    ...ITEMS.flatMap((document) => ["Write", "WriteRequest"].map((service) => ["dp-20", service, document])),
    ...REQUESTS.map((document) => ["dp", "TransactionRequest", document]),
  ];
}

async function callFdt({ frame }, node, service, input) {
  if (service !== "TransactionRequest") return frame.fdt.call(node, service, input);
  const { communicationReference } = await frame.connections.connect(node, { protocolId: "DPV1", busAddress: 20 });
  const open = [communicationReference];
  try {
    const body = Buffer.from(input.toString("latin1").replace("REF", communicationReference), "latin1");
    const answer = await frame.fdt.call(node, service, body);
    open.push(...(/<ConnectResponse[^>]*communicationReference="([^"]+)"/.exec(answer)?.slice(1) ?? []));
    return answer;
  } finally {
    for (const each of open) await unlessRefused(() => frame.connections.disconnect(each));
  }
}

function fdiCalls({ project }) {
  const first = (bus) => project.topology.all.find(({ parent }) => parent === bus).id;
  return [
    ["dp-20", 'SLOT="1" INDEX="39"', "REQUEST"],
    [first("pn"), 'SLOT="0" SUBSLOT="1" INDEX="45040" API="0"', "REQUEST"],
    [first("hse"), 'BlockTag="FT-601" INDEX="28" SUB_INDEX="0"', "WriteData"],
  ].flatMap(([node, place, data]) =>
    [`OPERATION="READ" ${data}=""`, `OPERATION="WRITE" ${data}="42A00000"`].map((what) => [
      node,
      "Transfer",
      `<sendData ${what} ${place}/>`,
    ]),
  );
}

async function callFdi({ frame }, node, method, input) {
  await frame.fdi.call(node, "InitDirectAccess", { Context: "" });
  const result = checked(await frame.fdi.call(node, method, { sendData: String(input) }));
  await frame.fdi.call(node, "EndDirectAccess", { InvalidateCache: false });
  return result.ServiceError === 0 ? result : undefined;
}

module.exports = {
  csv: imports(150, async () => [(await tour()).exported.csv, seed("list.csv")]),
  step7: imports(200, () => [seed("step7.cfg")]),
  automationml: imports(150, () => [seed("project.aml")]),
  pyprofibus: imports(200, () => [seed("pyprofibus.conf")]),
  "bmcp-import": imports(
    200,
    async () => (await tour()).bmcps.flatMap((bytes) => [bytes, Buffer.from(bytes.toString("hex"))]),
    { address: "5" },
  ),
  "fdi-scan": imports(100, async () => (await tour()).documents.scans),
  "fdt-import": imports(80, async () => [
    (await tour()).exported.fdt,
    seed("topology.xml"),
    ...(await tour()).documents.parameters,
  ]),
  "project-file": imports(300, projectFiles),
  "fdt-services": services(300, fdtCalls, callFdt),
  "fdi-transfer": services(300, fdiCalls, callFdi),
};
