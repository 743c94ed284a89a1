import { zipSync } from "fflate";
import { containing, demoFile, gsdText, IO_MODULES } from "../support/files";
import { ok, refused, startService } from "../support/service";

const TYPES = "/v1/device-types";
const small = (ident) => Buffer.from(gsdText('Module = "A" 0x10\nEndModule', ident));

test("a GSD is described, kept as it came, and is one entry however often it is sent", async () => {
  const { upload, get, post } = await startService();
  const file = demoFile("DEMOFF02.gsd");
  const first = await upload(file, "DEMOFF02.gsd");
  const [type] = first.body.items;
  expect(type).toMatchObject({
    protocol: "profibus",
    identNumber: 0xff02,
    vendor: "Fieldframe demo",
    model: "Remote I/O",
    defaultPrmData: "00000000",
    warnings: [],
  });
  expect(type.modules[2]).toMatchObject({ name: "2 AI", cfgData: "42c10303", defaultPrmData: "0182" });

  const again = await post(TYPES).type("application/json").send(file.toString());
  expect([first.status, again.status, again.body.items]).toEqual([201, 200, [type]]);
  expect(await ok(get(TYPES))).toEqual({ items: [type], next: null });
  expect(await ok(get(`${TYPES}/${type.id}/source`))).toEqual(file);
  expect((await ok(get(`${TYPES}/${type.id}`))).modules[2].parameters[1]).toMatchObject({
    id: "3@1",
    name: "Range",
    default: 2,
  });
});

test("a text for a value outside the range is not offered", async () => {
  const { addType, get } = await startService();
  const id = await addType(
    gsdText(`PrmText = 1\nText(3) = "Three"\nText(7) = "Seven"\nEndPrmText
    ExtUserPrmData = 1 "P"\nUnsigned8 7 7-7\nPrm_Text_Ref = 1\nEndExtUserPrmData\nExt_User_Prm_Data_Ref(0) = 1`),
  );
  expect((await ok(get(`${TYPES}/${id}`))).parameters[0].texts).toEqual([{ value: 7, text: "Seven" }]);
});

test("a zip gives its GSDs, names what it skipped, and the list comes in pages", async () => {
  const { upload, get } = await startService();
  const zip = zipSync({
    "a/one.gse": small(1),
    "a/two.GSG": small(2),
    "copy.gsd": small(1),
    "three.gsd": small(3),
    "icon.bmp": Uint8Array.of(0x42, 0x4d),
  });
  expect(await ok(upload(zip, "set.zip"))).toMatchObject({
    items: [{ filename: "one.gse", language: "en" }, { language: "de" }, {}],
    skipped: ["icon.bmp"],
  });
  const first = await ok(get(`${TYPES}?limit=2`));
  const second = await ok(get(`${TYPES}?limit=2&cursor=${first.next}`));
  expect([[...first.items, ...second.items].map(({ identNumber }) => identNumber), second.next]).toEqual([
    [1, 2, 3],
    null,
  ]);
});

const stored = Buffer.from(zipSync({ "one.gsd": small(1) }, { level: 0 }));

test.each([
  ["no GSD", "<html>Not found</html>", "file.unrecognised", "#Profibus_DP"],
  ["nothing", "", "file.unrecognised", "is empty"],
  ["a bad number", gsdText('Module = "A" 0x1G\nEndModule'), "gsd.invalid", "test.gsd: Line 3"],
  [
    "a zip with one bad GSD",
    zipSync({ "good.gsd": small(1), "bad.gsd": small("x") }),
    "gsd.invalid",
    "bad.gsd: Line 2",
  ],
  ["a zip that is cut short", stored.subarray(0, 60), "archive.invalid", "cannot be read"],
  [
    "a zip with a changed byte",
    Buffer.from(stored.toString("latin1").replace("0x10", "0x11"), "latin1"),
    "archive.invalid",
    "checksum",
  ],
])("%s is refused with the cause, and nothing is stored", async (_name, bytes, code, words) => {
  const { upload, get } = await startService();
  expect((await refused(upload(bytes), 422, code)).detail).toEqual(containing(words));
  expect((await ok(get(TYPES))).items).toEqual([]);
});

test("a file's name stays text in the download's header", async () => {
  const { addType, get } = await startService();
  const id = await addType(small(1), '../a"\r\nX-Extra: 1.gsd');
  const { headers } = await get(`${TYPES}/${id}/source`);
  expect([headers["x-extra"], headers["content-disposition"]]).toEqual([
    undefined,
    'attachment; filename="a\\"__X-Extra: 1.gsd"',
  ]);
});

test("a configuration gives its BMCP, and stores nothing", async () => {
  const { demoType, post, get } = await startService();
  const path = `${TYPES}/${await demoType("DEMOFF02.gsd")}/bmcp`;
  expect(await ok(post(path, { modules: IO_MODULES, watchdogMs: 500 }))).toMatchObject({
    bmcp: "0036 ac 00 40 3a f4 00 00 00 0064 00000000 0014 b8 3201 0b ff02 00 c06000 00 03 0382 04020000 000c 10 20 42c10303 82c10303 0002 0002 0002".replaceAll(
      " ",
      "",
    ),
    identNumber: 0xff02,
    userPrmData: "c060000003038204020000",
    cfgData: "102042c1030382c10303",
    inputLength: 5,
    outputLength: 5,
  });
  expect(await refused(post(path, { modules: [{ name: "8 D1" }] }), 422, "module.unknown")).toMatchObject({
    nearest: expect.arrayContaining(["8 DI"]),
  });
  expect((await ok(get(""))).items).toEqual([]);
});

test("a device type cannot be removed while a node uses it", async () => {
  const { demoType, addBus, addNode, remove, get } = await startService();
  const deviceType = await demoType("DEMOFF01.gsd");
  await addBus();
  await addNode({ id: "v", parent: "dp", address: 3, deviceType });
  await refused(remove(`${TYPES}/${deviceType}`), 409, "deviceType.inUse");
  await ok(remove("v"));
  await ok(remove(`${TYPES}/${deviceType}`));
  await refused(get(`${TYPES}/${deviceType}`), 404, "deviceType.notFound");
});
