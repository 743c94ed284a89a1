import fc from "fast-check";
import { decodeText } from "../../src/base/text";
import { parseGsd } from "../../src/profibus/gsd/parse";
import { renderArea } from "../../src/profibus/gsd/prm-area";
import { containing, demoFile, gsd, gsdText, hex, thrown, toHex } from "../support/files";

const parameter = (id, type, more = "") => `ExtUserPrmData = ${id} "P${id}"\n${type}\n${more}\nEndExtUserPrmData`;
const defaults = (parsed) => toHex(renderArea(parsed.prm));

test("bytes that only Ref lines define are built from the defaults", () => {
  const parsed = gsd(`DPV1_Slave = 1
    ${parameter(1, "Bit(7) 1 0-1")}
    ${parameter(2, "Unsigned16 0x1234 0-65535")}
    Ext_User_Prm_Data_Ref(0) = 1
    Ext_User_Prm_Data_Ref(3) = 2`);
  expect(defaults(parsed)).toBe("8000001234");
});

test("Info_Text, Unit_Diag_Bit and one-value ranges give no warning", () => {
  const parsed = gsd(`Info_Text = "a; b"
    Unit_Diag_Bit(0) = "Fault"
    ${parameter(1, "Bit(7) 0 0-0")}
    ${parameter(2, "BitArea(0-2) 0 0-0")}`);
  expect(parsed.warnings).toEqual([]);
  expect(parsed.keywords.text("Info_Text")).toBe("a; b");
  expect(parsed.unitDiag.bits.get(0)).toEqual({ text: "Fault" });
});

test("a bit field changes only its own bits of a constant", () => {
  const parsed = gsd(`${parameter(1, "BitArea(2-3) 1 0-3")}
    ${parameter(2, "Bit(0) 0 0-1")}
    Ext_User_Prm_Data_Const(0) = 0xFF
    Ext_User_Prm_Data_Ref(0) = 1
    Ext_User_Prm_Data_Ref(0) = 2`);
  expect(defaults(parsed)).toBe("f6");
});

test("a bad number is refused with its line", () => {
  expect(thrown(() => gsd('\nModule = "A" 0x10\nEndModule\nModule = "B" 0x1G\nEndModule'))).toEqual({
    code: "gsd.invalid",
    line: 5,
    message: containing(/^Line 5: "0x1G"/),
  });
});

test("a missing PrmText loses only texts, and is a warning with its line", () => {
  expect(gsd(parameter(1, "Bit(0) 0 0-1", "Prm_Text_Ref = 9")).warnings).toEqual([containing(/^Line 5: PrmText 9/)]);
});

test.each([
  ["a missing parameter definition", "Ext_User_Prm_Data_Ref(0) = 7", /Line 3: ExtUserPrmData 7/],
  ["a file that is cut short", 'Module = "A" 0x10\n1', /Line 3: .*EndModule/],
  ["a module without identifiers", 'Module = "A"\nEndModule', /Line 3: .*no identifier/],
])("%s is refused", (_name, body, message) => {
  expect(thrown(() => gsd(body))).toMatchObject({ code: "gsd.invalid", message: containing(message) });
});

test("the quirks of real files lose nothing", () => {
  const parsed = parseGsd(`Text before the marker = 1
    #PROFIBUS_DP   ; a comment
    ident_number=0X806a
    Model_Name = "Half \\
a name"
    ; a comment that ends in \\
    Vendor_Keyword = 1.5
    Unit_Diag_!Bit(0007) = "Off"
    ExtUserPrmData = 010 "Limit"
    Signed16 -100 -27648-27648
    EndExtUserPrmData
    Module = "A"0x10,\\ ; goes on
      0x20
    010
    Ext_Module_Prm_Data_Len = 3
    Ext_User_Prm_Data_Ref (1) = 10
    EndModule
    #Another_Part
    Module = "Not ours" 0x10`);
  expect(parsed).toMatchObject({ identNumber: 0x806a, modelName: "Half a name", warnings: [] });
  expect(parsed.modules).toMatchObject([{ name: "A", reference: 10, cfgData: hex("10 20") }]);
  expect(defaults(parsed.modules[0])).toBe("00ff9c");
  expect(parsed.unitDiag.notBits.get(7).text).toBe("Off");
});

test("the old style of parameters counts only without the new", () => {
  const old = "User_Prm_Data_Len = 2\nUser_Prm_Data = 1,2";
  expect(defaults(gsd(old))).toBe("0102");
  expect(defaults(gsd(`${old}\nMax_User_Prm_Data_Len = 9\nExt_User_Prm_Data_Const(0) = 7`))).toBe("07");
  expect(defaults(gsd("User_Prm_Data_Len = 3"))).toBe("000000");
});

test("a master's file loads, with its keywords and no modules", () => {
  const parsed = gsd(
    "Station_Type = 1\nMax_Slaves_supp = 125\nTrdy_1.5M = 11\nPhysical_Interface = 0\nTransmission_Delay_9.6 = 0\nEnd_Physical_Interface",
  );
  expect(parsed).toMatchObject({ modules: [], warnings: [] });
  expect(parsed.keywords.number("Trdy_1.5M")).toBe(11);
  expect(parsed.physicalInterfaces).toHaveLength(1);
});

describe("however a file was saved", () => {
  const text = gsdText('Model_Name = "Größe 20 €"\nModule = "Füllstand" 0x10\nEndModule');
  const windows1252 = Buffer.from(text.replace("€", "\x80"), "latin1");

  test.each([
    ["UTF-8 with a mark", Buffer.from(`\ufeff${text}`)],
    ["Windows-1252", windows1252],
    ["UTF-16 LE", Buffer.from(`\ufeff${text}`, "utf16le")],
    ["UTF-16 BE without a mark", Buffer.from(text, "utf16le").swap16()],
    ["CRLF and Ctrl-Z", Buffer.from(`${text.replaceAll("\n", "\r\n")}\x1a`)],
    ["CR", Buffer.from(text.replaceAll("\n", "\r"))],
    ["no last line end", Buffer.from(text.trimEnd())],
  ])("%s gives the same result", (_name, bytes) => {
    expect(parseGsd(decodeText(bytes))).toEqual(parseGsd(text));
  });
});

test("a file with a stretch replaced loads, or is refused with a cause", () => {
  const text = demoFile("DEMOFF02.gsd").toString();
  const junk = fc.string({ unit: fc.constantFrom(...'"\\;=(),-0x9 \n#A'), maxLength: 6 });
  fc.assert(
    fc.property(fc.nat(text.length), fc.nat(30), junk, (at, length, inserted) => {
      try {
        return parseGsd(text.slice(0, at) + inserted + text.slice(at + length)).modules.every((module) =>
          renderArea(module.prm),
        );
      } catch (error) {
        return error.code === "gsd.invalid";
      }
    }),
  );
});
