import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { unzipSync, zipSync } from "fflate";
import { eddlString } from "../../frame/fdi/packages/eddl";
import { versionOf } from "../../frame/fdi/packages/matching";
import { scratchFolder } from "../support/cleanup";
import { containing, demoFile, POSITIONER, REMOTE_IO, TRANSMITTER, VALVES } from "../support/files";
import { describeWithData, SHARED_DATA } from "../support/needs";
import { gsdmlName, hseDevice } from "../support/networks";
import { ok, refused, startService } from "../support/service";
import { describeWithLibxml2, xpath } from "../support/xml";
import { pnIo, threeBuses } from "./plant";

const FDI = "http://fdi-cooperation.com/2010/";
const zip = (files) =>
  zipSync(
    Object.fromEntries(
      Object.entries(files).flatMap(([name, content]) => (content === undefined ? [] : [[name, Buffer.from(content)]])),
    ),
  );
const rels = (...links) =>
  `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">${links.map(([id, type, target]) => `<Relationship Id="${id}" Type="${type}" Target="${target}"/>`).join("")}</Relationships>`;

/** Laid out otherwise than Fieldframe's own, by hand. */
function fdix(
  {
    name = "Acme &amp; Co",
    type = "Device",
    profile = "profibus_dp",
    version = "1.0.0",
    maker = "0xFFFF",
    model = "0xFF02",
    revisions = [],
  } = {},
  files = {},
) {
  const list = revisions.map((each) => `<DeviceVersion>${each}</DeviceVersion>`).join("");
  return zip({
    "[Content_Types].xml": "<Types/>",
    "_rels/.rels": rels(
      ["r1", `${FDI}relationships/package-catalog`, "pkg/Main.xml"],
      ["r2", "urn:other", "thumbnail.png"],
    ),
    "pkg/main.xml": `<f:Catalog xmlns:f="${FDI}package"><PackageId>1</PackageId><PackageType>${type}</PackageType><Version>01.02.00</Version>
      <ManufacturerName><![CDATA[Acme]]></ManufacturerName><ListOfDeviceTypes><DeviceType><Name><value>${name}</value><value xml:lang="de">Gerät</value></Name>
      <ListOfInterfaces><Interface><CommunicationProfile>${profile}</CommunicationProfile><Version>${version}</Version><Manufacturer>${maker}</Manufacturer>
      <DeviceModel>${model}</DeviceModel></Interface></ListOfInterfaces><ListOfSupportedDeviceVersions>${list}</ListOfSupportedDeviceVersions>
      </DeviceType></ListOfDeviceTypes></f:Catalog>`,
    ...files,
  });
}
const attached = (target = "../files/my%20io.gsd", plural = "") => ({
  "pkg/_rels/main.xml.rels": rels(["g", `${FDI}relationship${plural}/attachment-protocol`, target]),
  "files/my io.gsd": demoFile("DEMOFF02.gsd"),
  "files/manual.txt": demoFile("DEMOFF01.gsd"),
});
const download = async ({ get }, path) => (await get(path).responseType("blob")).body;
const textsOf = (bytes) =>
  Object.fromEntries(
    Object.entries(unzipSync(bytes)).map(([name, content]) => [name, Buffer.from(content).toString()]),
  );

describe("a package", () => {
  test.each(["", "s"])(
    "gives its catalog and its GSD to the catalogue, which keeps them (relationship%s)",
    async (plural) => {
      const folder = scratchFolder();
      const bytes = fdix({ revisions: ["1.0.0"] }, attached(undefined, plural));
      const first = await startService({ folder });
      const { items, packages } = await ok(first.upload(bytes, "anything.zip"));
      expect(items).toMatchObject([{ identNumber: 0xff02, filename: "my io.gsd" }]);
      const interfaces = [
        { communicationProfile: "profibus_dp", version: "1.0.0", manufacturer: 0xffff, deviceModel: 0xff02 },
      ];
      expect(packages).toMatchObject([
        {
          manufacturerName: "Acme",
          signature: "none",
          types: [{ names: ["Acme & Co", "Gerät"], interfaces, revisions: ["1.0.0"], deviceTypes: [items[0].id] }],
        },
      ]);
      expect((await first.upload(bytes)).status).toBe(200);
      await first.close();
      const again = await startService({ folder });
      const path = `/v1/packages/${packages[0].id}`;
      expect([(await ok(again.get("/v1/packages"))).items, await download(again, `${path}/source`)]).toEqual([
        packages,
        Buffer.from(bytes),
      ]);
      await ok(again.remove(path));
      await refused(again.get(path), 404, "package.notFound");
    },
  );

  test("is found in a zip, and its signature is never called valid", async () => {
    const origin = "http://schemas.openxmlformats.org/package/2006/relationships/digital-signature/origin";
    const signed = fdix(
      {},
      {
        "_rels/.rels": rels(
          ["r1", `${FDI}relationships/package-catalog`, "/pkg/main.xml"],
          ["s", origin, "/sig/origin.psdor"],
        ),
      },
    );
    const { packages } = await ok((await startService()).upload(zip({ "a/one.fdix": signed }), "all.zip"));
    expect(packages).toMatchObject([
      { filename: "one.fdix", signature: "unverified", warnings: [containing("no GSD")] },
    ]);
  });

  test.each([
    ["a bad entry", () => fdix({}, { "../evil.gsd": "x" }), "archive.invalid", "../evil.gsd"],
    [
      "a bad target",
      () => fdix({}, attached("../../etc/x.gsd")),
      "package.invalid",
      '"../../etc/x.gsd", which leaves the package',
    ],
    ["a missing attachment", () => fdix({}, attached("gone.gsd")), "package.invalid", "pkg/gone.gsd is missing"],
    [
      "a missing catalog",
      () => fdix({}, { "pkg/main.xml": undefined }),
      "package.invalid",
      "no catalog: pkg/Main.xml is missing",
    ],
    ["no relationships", () => zip({ "a.gsd": demoFile("DEMOFF02.gsd") }), "package.invalid", "no catalog"],
    ["a damaged catalog", () => fdix({ name: "&e;" }), "package.invalid", "pkg/Main.xml: Line 2"],
    ["a model that is no hex", () => fdix({ model: "8052" }, attached()), "package.invalid", "DeviceModel must be hex"],
    [
      "an oversized catalog",
      () => fdix({ name: " ".repeat(5e6) }),
      "package.invalid",
      "pkg/Main.xml is larger than 4 MB",
    ],
    [
      "an oversized part",
      () => fdix({}, { "big.pdf": Buffer.alloc(65 * 2 ** 20) }),
      "archive.invalid",
      "big.pdf unpacks to more than 64 MB",
    ],
  ])("with %s is refused by name, and nothing is stored", async (_, make, code, words) => {
    const { upload, get } = await startService();
    expect((await refused(upload(make(), "acme.fdix"), 422, code)).detail).toEqual(containing(words));
    expect([(await ok(get("/v1/device-types"))).items, (await ok(get("/v1/packages"))).items]).toEqual([[], []]);
  });
});

test.each([
  ["1.2.3", [1, 2, 3]],
  ["3.01", [3, 1, 0]],
  ["12", [12, 0, 0]],
  ["V2.1.0", [2, 1, 0]],
  ["R 4.2", [4, 2, 0]],
  ...["0x001A", "SW 1.0", "1.2.3.4", "1.0a", "1.", ""].map((text) => [text, undefined]),
])("the software revision %j is %j", (text, expected) => expect(versionOf(text)).toEqual(expected));

describe("a scan matches packages", () => {
  async function matches(bus, plant, packages, files = []) {
    const service = await threeBuses(plant);
    for (const [name, fields] of Object.entries(packages)) await ok(service.upload(fdix({ name, ...fields })));
    for (const file of files) await ok(service.upload(file, "file.cfh"));
    const { stations } = (await service.job(`${bus}/scans`)).result;
    return stations.map((station) => station.packages.map(({ name, by, revision }) => `${name} ${by} ${revision}`));
  }

  test("by manufacturer, model and software revision; a plain slave by its ident number", async () => {
    const stations = [
      { address: 3, gsd: VALVES },
      { address: 5, gsd: REMOTE_IO, identity: { softwareRevision: "V2.1.0" } },
    ];
    const packages = {
      any: {},
      exact: { revisions: ["1.0.0", "2.1.0"] },
      wild: { revisions: ["2.*.*"] },
      old: { revisions: ["2.0.0"] },
      foreign: { maker: "0x2A" },
      net: { profile: "profinet_io" },
      valves: { model: "0xff01", revisions: ["9.0.0"] },
    };
    expect(await matches("dp", { stations }, packages)).toEqual([
      ["valves model notConsidered"],
      ["exact model same", "wild model same", "any model notConsidered"],
    ]);
  });

  test.each([
    ["without I&M", TRANSMITTER, "Temperature transmitter"],
    ["with I&M", POSITIONER, POSITIONER.modelName],
  ])(
    "a PA device %s that shows the profile's ident, by DEVICE_ID and by profile, within its profile's version",
    async (_, gsd, name) => {
      const pa = { profile: "profibus_pa", version: "3.0.0", model: "0x1234" };
      const generic = { ...pa, type: "Profile", maker: "", model: "0x9700" };
      const packages = {
        generic,
        [name]: pa,
        other: pa,
        later: { ...generic, version: "4.0.0" },
        earlier: { ...generic, version: "2.0.0" },
      };
      const stations = [{ address: 20, gsd: { ...gsd, identNumber: 0x9700 } }];
      expect(await matches("dp", { stations }, packages)).toEqual([
        [`${name} DEVICE_ID notConsidered`, "generic profile notConsidered"],
      ]);
    },
  );

  test("on PROFINET, by vendor and device id", async () => {
    const own = { profile: "profinet_io", version: "2.3.0", maker: "0xFFFE", model: "0x0001" };
    expect(
      await matches(
        "pn",
        { devices: [pnIo()] },
        { own: { ...own, revisions: ["1.0.0"] }, other: { ...own, model: "0x2" } },
      ),
    ).toEqual([["own model same"]]);
  });

  test("on HSE, by DEV_REV, and down to COMPATIBILITY_REV", async () => {
    const file = Buffer.from(demoFile("010101.cfh"))
      .toString()
      .replace(/^(DEV_REV\s*=).*/im, "$1 3\nCOMPATIBILITY_REV = 2")
      .replace(/^COMPATIBILITY_REV\s*=\s*(0x0)?1\b.*/im, "");
    const of = (revision, version = "5.0.0") => ({
      profile: "foundation_hse",
      version,
      maker: "0xFFFFFF",
      model: "0x0002",
      revisions: [`${revision}.0.0`],
    });
    const packages = { one: of(1), two: of(2), three: of(3, "6.0.0"), four: of(4), laterItk: of(3, "7.0.0") };
    const plant = { hosts: [hseDevice("FT", { deviceType: 2, deviceRevision: 3 })] };
    expect(await matches("hse", plant, packages, [Buffer.from(file)])).toEqual([
      ["three model same", "two model compatible"],
    ]);
  });
});

/** Of EDDL, as far as it can be checked without a compiler: strings end, braces pair, and each name is defined once. */
function checkEdd(source) {
  const bare = source.replace(/"(?:[^"\\\n]|\\["\\|nrt])*"|\/\*.*?\*\//g, "");
  const defined = [...bare.matchAll(/^[A-Z_]+ (\w+)$/gm)].map(([, name]) => name);
  const used = [
    ...bare.matchAll(/\b(?:p_|menu_|ConnectionPoint_)\w+|\w+_(?:Relation|Properties|Provider|Communication_Device)\b/g),
  ].map(([name]) => name);
  expect(bare.match(/[^\w\s{}();,:&.+-]/g)).toBeNull();
  expect([bare.split("{").length, new Set(defined).size, used.filter((name) => !defined.includes(name))]).toEqual([
    bare.split("}").length,
    defined.length,
    [],
  ]);
}

describeWithLibxml2("a written package", () => {
  test.each([
    ["DEMOFF03.gsd", "dp", "profibus_pa", "text/plain", "relationship", "p_AnalogInputFB_1_HI_LIM"],
    [gsdmlName("IO"), "pn", "profinet_io", "text/xml", "relationship", "p_IM1_TAG_FUNCTION"],
    ["010101.cfh", "hse", "foundation_hse", "application/vnd.ff.cff", "relationships", "p_BLOCK1_HI_LIM"],
  ])(
    "for %s has the profile's parts, and is read back and matched",
    async (file, bus, profile, contentType, relationship, variable) => {
      const writer = await startService();
      const id = await writer.demoType(file);
      const bytes = await download(writer, `/v1/device-types/${id}/package`);
      expect(await download(writer, `/v1/device-types/${id}/package`)).toEqual(bytes);
      const parts = textsOf(bytes);
      const target = xpath(
        parts["FDIpackage/_rels/catalog.xml.rels"],
        `//*[@Type="${FDI}${relationship}/attachment-protocol"]/@Target`,
      );
      expect([target, xpath(parts["[Content_Types].xml"], `//*[@PartName="${target}"]/@ContentType`)]).toEqual([
        `/FDIpackage/attachments/${file.replace("cfh", "CFH")}`,
        contentType,
      ]);
      expect(
        ["namespace-uri(/*)", "//CommunicationProfile", "/*/FdiVersionSupported"].map((path) =>
          xpath(parts["FDIpackage/catalog.xml"], path),
        ),
      ).toEqual([`${FDI}package`, profile, "1.3.0"]);
      expect(parts["FDIpackage/edd/source.ddl"]).toContain(`VARIABLE ${variable}\n`);
      checkEdd(parts["FDIpackage/edd/source.ddl"]);

      const reader = await threeBuses();
      expect(await ok(reader.upload(bytes))).toMatchObject({
        items: [{ id }],
        packages: [{ signature: "none", warnings: [] }],
      });
      const { stations } = (await reader.job(`${bus}/scans`)).result;
      expect(stations.flatMap(({ packages }) => packages)[0]).toMatchObject({ deviceType: id, by: "model" });
    },
  );

  test("keeps a file's text as text", async () => {
    const service = await startService();
    const name = "<a>&x; '*/ |de| \\ \x01";
    const id = await service.addType(
      Buffer.from(
        Buffer.from(demoFile("DEMOFF03.gsd"))
          .toString()
          .replace(/^Model_Name.*/m, `Model_Name = "${name}"`),
      ),
      "../a b.gsd",
    );
    const { model } = await ok(service.get(`/v1/device-types/${id}`));
    const parts = textsOf(await download(service, `/v1/device-types/${id}/package`));
    expect(xpath(parts["FDIpackage/catalog.xml"], "//Name/value")).toBe(model.replace("\x01", "\ufffd"));
    checkEdd(parts["FDIpackage/edd/source.ddl"]);
    expect(eddlString('a"b\\|\n\x00??/')).toBe('"a\\"b\\\\\\|\\n\ufffd?" "?/"');
  });

  test("for the server has the components of each profile", async () => {
    const service = await startService();
    const bytes = await download(service, "/v1/communication-package");
    const edd = textsOf(bytes)["FDIpackage/edd/source.ddl"];
    checkEdd(edd);
    const names = [
      "Profibus_Communication_Device",
      "ConnectionPoint_Profibus_PA",
      "PROFINET_Service_Provider",
      "Network_Foundation_HSE",
    ];
    for (const name of names) expect(edd).toContain(`COMPONENT ${name}\n`);
    expect((await ok(service.upload(bytes))).packages).toMatchObject([
      { packageType: "Communication", types: [{ interfaces: { length: 4 } }] },
    ]);
  });
});

describeWithData("vendors' files", () => {
  test("every tenth GSD and GSDML becomes a package", async () => {
    const service = await startService();
    for (const folder of ["gsd", "gsdml"].map((name) => join(SHARED_DATA, name))) {
      for (const name of readdirSync(folder).filter((_, at) => at % 10 === 0)) {
        const id = await service.addType(readFileSync(join(folder, name)), name);
        const bytes = await download(service, `/v1/device-types/${id}/package`);
        checkEdd(textsOf(bytes)["FDIpackage/edd/source.ddl"]);
        expect((await ok(service.upload(bytes))).items).toMatchObject([{ id }]);
      }
    }
  });
});
