// Files and texts that need no project.
const { Command } = require("commander");
const { cpSync, writeFileSync } = require("node:fs");
const { join } = require("node:path");
const mutations = require("../mutations");
const { DEMO, demoFiles, demoNames, openPlant, ownFile, tour } = require("../plant");
const { unlessRefused } = require("../verdict");

const dist = (path) => require(`../../../dist/${path}`);
const { Intake } = dist("frame/catalogue/intake");
const readers = dist("api/cli/modules")
  .builtInModules()
  .flatMap(({ descriptionReaders = [] }) => descriptionReaders);

/** As the catalogue reads and shows it. `use` then works with the model. */
function description(format, runs, seeds, mutate, use = () => undefined) {
  const reader = readers.find((each) => each.format === format);
  function run(input) {
    if (!readers.filter((each) => each.recognises(input)).includes(reader)) return undefined;
    const model = reader.parse(input);
    JSON.stringify([reader.summarise(model, "file"), reader.describe(model, true)]);
    unlessRefused(() => use(model));
    return model;
  }
  return { runs, open: () => ({ seeds: seeds(), mutate, run }) };
}

function configureGsd(gsd) {
  const { buildBmcp, configure } = dist("src/profibus/config/build");
  const { describeDiagnosis } = dist("src/profibus/diagnosis/describe");
  const diagnosis = dist("src/profibus/dp/slave-diag").decodeSlaveDiag(
    Buffer.from("080c0002ff02" + "4206" + "8141a6" + "0881010101ffffff", "hex"),
  );
  const choices = gsd.modules.map(({ index }) => ({ index }));
  for (const modules of [undefined, choices.slice(0, 1), choices.slice(1, 5), choices.slice(-2)]) {
    unlessRefused(() => {
      const configuration = configure(gsd, { modules });
      describeDiagnosis(diagnosis, { gsd, modules: configuration.modules });
      dist("src/profibus/io/layout").ioFields(gsd, configuration.modules);
      dist("src/profibus/config/recover").recoverConfiguration(gsd, buildBmcp(gsd, configuration));
    });
  }
}

function upload(runs, seeds) {
  async function run(bytes) {
    const intake = new Intake(readers);
    await intake.take({ filename: "upload", bytes });
    return intake.files.size + intake.packages.size || undefined;
  }
  return { runs, open: async () => ({ seeds: await seeds(), mutate: mutations.zip, run }) };
}

async function packages() {
  const { communicationPackage, devicePackage } = dist("frame/fdi/packages/write");
  const { frame, close } = await openPlant();
  const all = [await communicationPackage(frame.registry.fdiProfiles)];
  for (const { id } of frame.catalogue.entries) all.push(await devicePackage(frame.environment, id));
  await close();
  return all.map(({ bytes }) => Buffer.from(bytes));
}

/** For a reader that takes a path. The demo's description files lie beside it. */
function onDisk(runs, seeds, read) {
  function open(scratch) {
    cpSync(DEMO, scratch, { recursive: true });
    const path = join(scratch, "input.yaml");
    return { seeds: seeds(), mutate: mutations.yaml, run: (input) => (writeFileSync(path, input), read(path)) };
  }
  return { runs, open };
}

function simulate(path) {
  const { profibus, profinet, hse } = dist("sim/plant/load").loadPlant(path);
  const clock = new (dist("sim/virtual-clock").VirtualClock)();
  if (profibus) new (dist("sim/profibus/segment").Segment)(profibus.stations, profibus.baud ?? 19_200, clock);
  if (profinet) new (dist("sim/profinet/lan").Lan)(profinet, clock);
  const network = new (dist("sim/hse/virtual-network").VirtualNetwork)(clock);
  return dist("sim/hse/serve").serveHse(hse ?? [], "192.0.2.10", { network, clock, interface: "virtual" });
}

/** The demo plant, bus by bus. */
function plants() {
  const parts = String(ownFile("sim/demo/plant.yaml")).split(/^(?=profibus:|profinet:|hse:)/m);
  return parts.slice(1).map((part) => Buffer.from(parts[0] + part));
}

function backups() {
  const path = [
    { address: 7, dtm: "hart-remote-io", settings: { modules: [{ slot: 1, channels: 4 }] } },
    { address: "1.0", dtm: "hart-device" },
  ];
  const parameters = Object.entries({ TAG: "TT-101", "AI.1.HI_LIM": 77.5, P964: [1, 2], ON: true }).map(
    ([id, value]) => ({ id, value, applicationDomain: "", kind: "configuration" }),
  );
  const identity = { identNumber: 0xff03, manufacturerId: 42, serialNumber: "TT-20931" };
  return [Buffer.from(dist("api/cli/backup-file").backupText(path, { identity, parameters }))];
}

function readSettings(path) {
  const { collect, whole } = dist("api/cli/options");
  const command = new Command().option("--port <n>", "", whole(65535)).option("--dtm <name>", "", collect);
  dist("api/cli/settings").withSettings(command.option("--data <dir>").option("--demo"));
  return command.action(() => undefined).parseAsync(["--settings", path], { from: "user" });
}

const TEXTS = [
  ...["0a 1F 22", "localhost:8080", "[2001:db8::1%eth0]:1089", "192.0.2.10", "192.0.2.10/2", "2001:db8::a/TAG"],
  ...["::ffff:192.0.2.1", "192.168.0.11/24", "02:00:00:01:00:0a", "02-00-00-01-00-0A", "pump-01.plant", "3.2.1", "#4"],
];

function readTexts(input) {
  const { parseHost, vfdAddress } = dist("src/hse/addresses");
  const { asMac, deviceAddress, nameFault, parseIpSuite } = dist("src/profinet/addresses");
  const text = String(input);
  unlessRefused(() => [nameFault(text), dist("api/cli/module-choice").moduleChoice(text)]);
  const parsers = [
    ...[
      dist("src/base/bytes").fromHex,
      dist("src/base/host-port").parseHostPort,
      dist("frame/fdi/packages/matching").versionOf,
    ],
    ...[parseHost, vfdAddress, asMac, deviceAddress, parseIpSuite],
  ];
  return parsers.map((parse) => unlessRefused(() => parse(text))).find(Boolean);
}

const definition = () => String(ownFile("examples/definition.yaml"));
const PATTERNS =
  'match: { orderId: "DEMO-(TT|PT)[0-9]{2,4}.*", deviceId: "(?i)\\\\pL+\\\\d?", softwareRevision: V2.1 }';

module.exports = {
  gsd: description(
    "gsd",
    1500,
    () => [...demoFiles(/\.gsd$/), ownFile("examples/level-switch/LEVEL.gsd"), ownFile("test/fuzz/seeds/keywords.gsd")],
    mutations.text,
    configureGsd,
  ),
  gsdml: description("gsdml", 1500, () => demoFiles(/\.xml$/), mutations.xml),
  capabilities: description("cff", 2000, () => demoFiles(/\.cfh$/), mutations.text),
  definition: description(
    "definition",
    300,
    () => [definition(), definition().replace(/^match:.*/m, PATTERNS)].map((text) => Buffer.from(text)),
    mutations.yaml,
  ),
  draft: {
    runs: 150,
    open: async () => ({
      seeds: (await tour()).documents.items,
      mutate: mutations.xml,
      run: (input) => dist("dtm/bridges/definitions/drafter").drafter.fromDocument(input),
    }),
  },
  zip: upload(500, () =>
    [/0[12]\.gsd|cfh/, /IO.*xml/].map((pattern) =>
      mutations.zipped(demoNames(pattern).map((name) => [`files/${name}`, ownFile(`sim/demo/${name}`)])),
    ),
  ),
  "fdi-package": upload(400, packages),
  plant: onDisk(150, plants, simulate),
  backup: onDisk(300, backups, (path) => dist("api/cli/backup-file").readBackup(path)),
  settings: onDisk(
    200,
    () => [Buffer.from("version: 1\nport: 8080\ndata: here\ndtm: [./a.js, b]\ndemo: true\n")],
    readSettings,
  ),
  texts: {
    runs: 3000,
    open: () => ({ seeds: TEXTS.map((text) => Buffer.from(text)), mutate: mutations.text, run: readTexts }),
  },
};
