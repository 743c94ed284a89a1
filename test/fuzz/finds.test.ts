// What once crashed, hung or filled the memory. Those that took time with the square of their size are large
// enough here to stall this file for many seconds, or minutes. The finds that became limits are in system/file-limits.test.ts.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { readBackup } from "../../api/cli/backup-file";
import { drafter } from "../../dtm/bridges/definitions/drafter";
import { fdiScanImporter } from "../../dtm/bridges/importers/lists";
import { step7Importer } from "../../dtm/bridges/importers/step7";
import { openFile } from "../../frame/migration/file";
import { decodeText } from "../../src/base/text";
import { parseYaml } from "../../src/base/yaml";
import { isDefinition, parseDefinition } from "../../src/definitions/definition";
import { parseHost } from "../../src/hse/addresses";
import { parseCapabilities } from "../../src/hse/capabilities";
import { parseGsd } from "../../src/profibus/gsd/parse";
import { linesOf } from "../../src/projects/fault";
import { importing } from "../migration/support";
import { scratchFolder } from "../support/cleanup";
import { containing, demoFile, gsd, gsdText, thrown } from "../support/files";
import { refused } from "../support/service";

const many = (count, part) => Array.from({ length: count }, (_, at) => part(at)).join("");
const yaml = (text) => parseYaml(Buffer.from(text), "plant.invalid");
const planOf = (importer, text) => importer.read(openFile(Buffer.from(text), "", undefined), {});

describe("a long run of CR without LF", () => {
  const RUN = "\r".repeat(900_000);
  const capabilities = (text) => parseCapabilities(Buffer.concat([Buffer.from(text), demoFile("010101.cfh")]));

  test("is as many lines in an import, where CR CR LF is still one end", () => {
    expect(linesOf(`a${RUN}b`)).toHaveLength(900_001);
    expect(linesOf("a\r\r\nb\r\r\r\nc\r\rd\n\ne")).toEqual(["a", "b", "c", "", "d", "", "e"]);
  });

  test("is passed over in a capability file and before a GSD, and counted in YAML", () => {
    expect(capabilities(RUN).model).toBe("Flow controller");
    expect(parseGsd(RUN + gsdText("")).identNumber).toBe(0x1234);
    expect(thrown(() => yaml(RUN)).message).toContain("400000 tokens");
  });

  test("so is a capability file's line that is continued a million times", () => {
    expect(capabilities(`[A]\nKey = ${"a\\\n".repeat(1e6)}\n`).keywords["A/Key"]).toHaveLength(1e6);
  });
});

test("a host of a million colons is none", () => {
  expect(parseHost(`[${":".repeat(1e6)}`)).toBeUndefined();
});

test("a definition is known behind blank lines and braces, and a long number that is none is refused", () => {
  expect(isDefinition(Buffer.from(`${"\n".repeat(10_000)}{ \n {"deviceDefinition": 1`))).toBe(true);
  const parameter = `{ slot: 1, index: 1, type: Float, range: { min: ${"1".repeat(900_000)}x, max: 1 } }`;
  const file = Buffer.from(`deviceDefinition: 1\nid: a\nname: A\nparameters: { A: ${parameter} }`);
  expect(thrown(() => parseDefinition(file)).message.slice(0, 100)).toContain("range.min must be a number");
});

test("Windows-1252 is decoded without a list of its special characters", () => {
  const text = decodeText(Buffer.alloc(2 ** 22, Buffer.of(0x80, 0x41, 0x9f, 0xe4)));
  expect([text.length, text.slice(-4)]).toEqual([2 ** 22, "€AŸä"]);
});

describe("YAML", () => {
  test("with very many keys is read, and a repeated one is still named", () => {
    const keys = many(80_000, (at) => `${at},`);
    expect(Object.keys(yaml(`{${keys}}`))).toHaveLength(80_000);
    expect(thrown(() => yaml("a: 1\nb: 2\na: 3")).message).toContain("unique at line 3, column 1");
  });

  test("takes the last anchor before each alias, and no alias within its own anchor", () => {
    expect(yaml("[&a x, &b [*a], &a y, *b, *a]")).toEqual(["x", ["x"], "y", ["x"], "y"]);
    expect(thrown(() => yaml("&a [*a]")).message).toContain("nested more than 100 deep");
    expect(thrown(() => yaml("[*a, &a x]")).message).toContain("no anchor");
  });

  test("in a backup, a circle is refused and a setting without a value is passed on", () => {
    const path = join(scratchFolder(), "device.yaml");
    const read = (settings) => {
      const hop = `{ address: 5, dtm: a, settings: ${settings} }`;
      writeFileSync(path, `version: 1\npath: [${hop}]\nidentity: { identNumber: 1 }\nparameters: {}\nend: true`);
      return readBackup(path).path[0].settings;
    };
    expect(thrown(() => read("&a { a: *a }"))).toMatchObject({ code: "backup.invalid", message: containing("nested") });
    expect(read("{ slot }")).toEqual({ slot: null });
  });
});

test("a GSD's parameter may list more values than a call takes arguments", () => {
  const list = `${"7,".repeat(500_000)}3`;
  const { prm } = gsd(`ExtUserPrmData = 1 "A"\nUnsigned8 ${list}\nEndExtUserPrmData\nExt_User_Prm_Data_Ref(0) = 1`);
  expect(prm.entries[0].definition.defaultValue).toBe(3);
});

test("a draft numbers very many items of one name", async () => {
  const draft = await drafter.fromDocument(Buffer.from(`<FDT>${'<DtmItemInfo id="A"/>'.repeat(30_000)}</FDT>`));
  expect(draft.match(/^ {2}A(_\d+)?:/gm).at(-1)).toBe("  A_30000:");
});

describe("an import", () => {
  const exported = (fields) =>
    `{"format": "fieldframe-project", "version": 1, "deviceTypes": [], "nodes": [
      {"id": "a", "dtm": "other", "dataSetVersion": 1, "dataSetState": "default", ${fields}}]}`;

  test.each([
    ["a data set nested without end", exported(`"dataSet": ${"[".repeat(1e4)}${"]".repeat(1e4)}`), "250 deep"],
    ["an endless number", exported('"origin": {"format": "csv", "identity": {"a": 1e999}}'), "finite"],
    [
      "an endless number in a scan result",
      `<Network><ConnectionPoint Address="3"><Identification PROFILE_ID="${"9".repeat(400)}"/></ConnectionPoint></Network>`,
      "PROFILE_ID does not fit in 32 bits",
    ],
  ])("with %s is refused", async (_, file, words) => {
    expect((await refused((await importing()).send(file), 422, "import.invalid")).detail).toContain(words);
  });

  test("does not count the brackets in an export's texts", async () => {
    const { nodes } = await (await importing()).take(exported(`"origin": {"format": "\\"${"[".repeat(300)}"}`));
    expect(nodes).toHaveLength(1);
  });

  test("reads a scan result and a STEP 7 export of very many stations", () => {
    const points = many(100_000, (at) => `<ConnectionPoint MAC="02" DNSName="d${at}"/>`);
    expect(planOf(fdiScanImporter, `<Network>${points}</Network>`).buses[0].children).toHaveLength(100_000);
    const system = (at) =>
      `RACK 0\nCONTROLLER IOSUBSYSTEM ${at}, "n${at}"\nBEGIN\nEND\nIOSUBSYSTEM ${at}, IOADDRESS 1, "a", "b"\nBEGIN\nEND\n`;
    expect(planOf(step7Importer, many(20_000, system)).buses).toHaveLength(20_000);
  });
});
