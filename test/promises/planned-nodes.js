// Nodes that between them have every setting of every built-in DTM. Their buses are on an edge that does not exist, so
// no port is opened. Add a new DTM or setting here before recording a release.

const RECORDS = ["API0.SLOT1.INDEX40"];
const PROFINET = { language: "de", parameters: ["API0.SLOT1.SUBSLOT1.INDEX40"] };
const ON_EDGE = { edge: "hall-1", access: "write" };

/** @param typeOf Gives the id of the device type that a file of the demo has. */
function plannedNodes(typeOf) {
  const bus = (id, dtm, settings) => ({ id, dtm, settings: { ...ON_EDGE, ...settings } });
  const device = (id, parent, address, dtm, file, settings) => ({
    ...{ id, parent, address, dtm, settings },
    deviceType: file && typeOf(file),
  });
  const refusals = ["parameterCheck", "exceedsLimits", "wrongMode", "writeLocked", "neverWritable"];
  return [
    bus("dp", "profibus-master", {
      ...{ serial: "/dev/ttyUSB0", frameLost: "hold", baud: 1_500_000, address: 1, masterClass: 1 },
      ...{ startMode: "clear", slotTime: 3000, ttr: 50_000, gapFactor: 10, hsa: 100, retries: 2, joinRing: true },
    }),
    bus("pn", "profinet-supervisor", { ethernet: "eth1", responseDelayFactor: 100 }),
    bus("hse", "hse-host", {
      ...{ hosts: ["192.0.2.10"], multicast: true, interface: "eth1", transport: "udp", stayConnected: true },
      ...{ acknowledge: true, group: "239.255.0.34", annunciationPort: 2089, fmsPort: 2090, smPort: 2091 },
      ...{ alertPort: 2092, smSelector: 1, vfdSelector: 2, smDirectoryIndex: 3, directoryIndex: 4 },
      refusals: Object.fromEntries(refusals.map((name, index) => [name, `8.0.${index}`])),
    }),
    {
      ...device("io", "dp", 5, "profibus-gsd", "DEMOFF02", { parameters: RECORDS }),
      tag: "Schrank Süd",
      configuration: { modules: [{ name: "8 DI" }, { name: "2 AO" }], watchdogMs: 500 },
    },
    device("bim", "dp", 6, "profibus-gsd-bim", "DEMOFF02", { parameters: RECORDS }),
    { id: "module", parent: "bim", address: 1, configuration: { modules: [{ name: "8 DI" }] } },
    device("hart", "dp", 7, "hart-remote-io", "DEMOFF05", { modules: [{ slot: 1, channels: 4 }], parallel: 2 }),
    device("drive", "dp", 10, "profidrive", "DEMOFF06", { slot: 1, driveObjects: [1], parameters: ["DO1.PNU1120"] }),
    device("link", "dp", 30, "profibus-link", undefined, {
      ...{ identNumber: 0x8052, connections: 2, maxLenDataUnit: 64, parameters: RECORDS },
    }),
    device("coupler", "dp", undefined, "profibus-coupler", undefined, {
      baud: 93_750,
      maxTsdr: 400,
      maxLenDataUnit: 64,
    }),
    device("pa", "coupler", 20, "profibus-pa", "DEMOFF03", { parameters: RECORDS }),
    device("defined", "coupler", 21, "demo-temperature", "DEMOFF03"),
    device("cabinet", "pn", "cabinet", "profinet-gsdml", "Demo-IO", PROFINET),
    device("pump", "pn", "pump", "profidrive", "Demo-Drive", { language: "de" }),
    device("proxy", "pn", "proxy", "profinet-proxy", "Demo-Proxy", {
      ...{ ...PROFINET, mapping: "devicePerStation", segment: 2, slotsPerSegment: 40 },
      ...{ slotOffset: 1, subslotOffset: 2, api: 3 },
    }),
  ];
}

module.exports = { plannedNodes };
