import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gsdReader } from "../../dtm/profibus/station/reader";
import { decodeBmcp, encodeBmcp } from "../../src/profibus/config/bmcp";
import { buildBmcp, configure } from "../../src/profibus/config/build";
import { mayTake, parametersOf, isComputed } from "../../src/profibus/config/parameters";
import { recoverConfiguration } from "../../src/profibus/config/recover";
import { ioLengths } from "../../src/profibus/dp/identifiers";
import { encodeSetPrm } from "../../src/profibus/dp/set-prm";
import { loadGsd } from "../../src/profibus/gsd/load";
import { parameterId } from "../../src/profibus/gsd/prm-area";
import { ioFields } from "../../src/profibus/io/layout";
import { toHex } from "../support/files";
import { goldenData } from "../support/golden";
import { describeWithData, SHARED_DATA } from "../support/needs";
import { slave, virtualPlant } from "../support/plant";

const load = (file) => loadGsd(join(SHARED_DATA, "gsd", file));

describeWithData("vendors' GSD files", () => {
  let files;
  beforeAll(() => {
    const lines = readFileSync(join(SHARED_DATA, "gsd-expected.jsonl"), "utf8").trim().split("\n");
    files = lines
      .map((line) => JSON.parse(line))
      .map((expected) => ({ expected, file: expected.file, gsd: load(expected.file) }));
  });
  const withModules = () => files.filter(({ gsd }) => gsd.modules.length > 0);

  function expectRoundTrip(file, gsd, configuration) {
    const bytes = encodeBmcp(buildBmcp(gsd, configuration));
    const again = encodeBmcp(buildBmcp(gsd, configure(gsd, recoverConfiguration(gsd, decodeBmcp(bytes)))));
    expect([file, toHex(again)]).toEqual([file, toHex(bytes)]);
  }

  test("every file agrees with what two other parsers found", () => {
    expect(files.length).toBeGreaterThan(500);
    for (const { expected, gsd } of files) {
      const { defaultPrmData, modules } = gsdReader.describe(gsd, false);
      // The reference has null where its parsers disagreed.
      const where = (known, ours) => (known === null ? null : ours);
      expect({
        file: expected.file,
        identNumber: gsd.identNumber,
        defaultPrmData: where(expected.defaultPrmData, defaultPrmData),
        modules: modules.map((module, at) => ({
          cfgData: module.cfgData,
          defaultPrmData: where(expected.modules[at]?.defaultPrmData, module.defaultPrmData),
        })),
      }).toEqual(expected);
    }
  });

  test("only the placeholder file has no module", () => {
    expect(files.filter(({ gsd }) => gsd.modules.length === 0).map(({ file }) => file)).toEqual(["SIEM8FFF.GSD"]);
  });

  test("each default configuration gives a BMCP that parses back to the same bytes", () => {
    for (const { file, gsd } of withModules()) expectRoundTrip(file, gsd, configure(gsd, {}));
  });

  test("so does each with every parameter moved off its default", () => {
    // One for each byte and bit, since some files lay several parameters over each other.
    const moved = (owner, from) => {
      const refs = parametersOf(owner).filter(({ offset, definition }) => offset >= from && !isComputed(definition));
      const bits = ({ offset, definition }) => [
        8 * offset + definition.firstBit,
        8 * offset + definition.firstBit + definition.bitLength,
      ];
      const alone = refs.filter((ref) =>
        refs.every((other) => other === ref || bits(other)[1] <= bits(ref)[0] || bits(ref)[1] <= bits(other)[0]),
      );
      const values = alone.map((ref) => [
        parameterId(ref),
        ref.definition.allowed.flat().findLast((value) => mayTake(ref.definition, value)),
      ]);
      return Object.fromEntries(values.filter(([, value]) => value !== undefined));
    };
    for (const { file, gsd } of withModules()) {
      const modules = configure(gsd, {}).modules.map((placed) => ({
        ...placed,
        parameters: moved(gsd.modules[placed.index], 0),
      }));
      expectRoundTrip(file, gsd, configure(gsd, { parameters: moved(gsd, 3), modules }));
    }
  });

  test("the channels of every module cover its data exactly", () => {
    const wrong = files.flatMap(({ file, gsd }) =>
      gsd.modules.flatMap(({ index, cfgData }) => {
        const fields = ioFields(gsd, [{ slot: 1, index }]);
        const bytes = (direction) =>
          fields.reduce((sum, field) => sum + (field.direction === direction ? field.bitLength / 8 : 0), 0);
        const { inputLength, outputLength } = ioLengths(cfgData);
        return bytes("input") === inputLength && bytes("output") === outputLength ? [] : `${file} module ${index}`;
      }),
    );
    expect(wrong).toEqual([]);
  });

  test("a simulated slave of each reaches data exchange", async () => {
    for (const { file, gsd } of withModules()) {
      const { line } = virtualPlant([{ address: 5, gsd }]).master();
      await line.setMode("operate", [slave(5, gsd)]);
      expect([file, (await line.slave(5)).state]).toEqual([file, "dataExchange"]);
      await line.close();
    }
  });

  test("the Set_Prm of TI's slave is reproduced from its GSD", () => {
    const gsd = load("PRU_0CDA.GSD");
    const { prm, cfgData } = buildBmcp(
      gsd,
      configure(gsd, { watchdogMs: 50, minTsdr: 0, groups: 1, dpv1Status: "400000" }),
    );
    expect(encodeSetPrm(prm)).toEqual(goldenData(18));
    expect(toHex(cfgData)).toBe("1727");
  });

  test("the captured Set_Prm and identifiers of an ET 200S are worked back to modules, and reproduced", () => {
    const gsd = load("si0280e0.gse");
    const wire = Buffer.concat([
      Buffer.from("003da800", "hex"),
      Buffer.alloc(12),
      Buffer.of(0, 34),
      goldenData(12),
      Buffer.of(0, 5),
      goldenData(11),
      Buffer.from("000200020002", "hex"),
    ]);
    const configuration = configure(gsd, recoverConfiguration(gsd, decodeBmcp(wire)));
    expect(configuration.watchdogMs).toBe(1950);
    expect(configuration.modules.map(({ name }) => name)).toEqual(
      [/PM/, /DI/, /DI/].map((name) => expect.stringMatching(name)),
    );
    const { prm, cfgData } = buildBmcp(gsd, configuration);
    expect([encodeSetPrm(prm), cfgData]).toEqual([goldenData(12), goldenData(11)]);
  });

  test.each([
    ["SI028158.gsd", "1400000100010064783e"],
    ["LENZ07A8.GSD", "140000010001006e0d66"],
    ["si01814E.GSD", "0840000100010096bb95"],
  ])("the F-parameter block of %s ends in its vendor's CRC", (file, block) => {
    const gsd = load(file);
    const { index } = gsd.modules.find(({ fPrm }) => fPrm.length > 0);
    const rules = gsdReader.describe(gsd, true).slots;
    const slot = rules.find(({ allowed }) => allowed.includes(index))?.slot;
    expect(toHex(buildBmcp(gsd, configure(gsd, { modules: [{ index, slot }] })).prm.userPrmData)).toContain(block);
  });
});
