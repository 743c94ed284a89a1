import fc from "fast-check";
import { configure } from "../../src/profibus/config/build";
import { describeDiagnosis } from "../../src/profibus/diagnosis/describe";
import { gravest } from "../../src/profibus/diagnosis/findings";
import { decodeSlaveDiag } from "../../src/profibus/dp/slave-diag";
import { gsd, hex, IO_MODULES, named, REMOTE_IO, toHex, TRANSMITTER, VALVES } from "../support/files";
import { goldenData } from "../support/golden";

const FAULT = "08 0c 00 02 1234";
const NO_FAULT = "00 0c 00 02 1234";

function describeBytes(bytes, parsed = undefined, modules = undefined) {
  const findings = describeDiagnosis(
    decodeSlaveDiag(hex(bytes)),
    parsed ? { gsd: parsed, modules: configure(parsed, { modules }).modules } : {},
  );
  return { findings, texts: findings.map(({ text }) => text), ne107: gravest(findings) };
}

test.each([
  [4, "good", [/Not ready/, /Waiting for parameters/]],
  [7, "good", []],
  [13, "functionCheck", [/Stat_Diag/]],
  [14, "failure", [/Not ready/, /Configuration fault/, /Waiting for parameters/]],
])("golden diagnosis %i is %s", (number, ne107, texts) => {
  expect(describeBytes(toHex(goldenData(number)))).toMatchObject({
    ne107,
    texts: texts.map((text) => expect.stringMatching(text)),
  });
});

test("a device block has the GSD's texts, and is a fault only with Ext_Diag", () => {
  expect(describeBytes(`${FAULT} 02 02`, VALVES)).toMatchObject({ texts: ["Coil short circuit"], ne107: "failure" });
  expect(describeBytes(`${NO_FAULT} 02 01`, VALVES)).toMatchObject({ texts: ["Valve supply too low"], ne107: "good" });
  expect(describeBytes(`${FAULT} 03 80 01`).texts).toEqual(["Vendor's bytes: 80 01"]);
});

test("areas, cleared bits and help texts", () => {
  const parsed =
    gsd(`Unit_Diag_Not_Bit(0) = "Not calibrated"\nUnit_Diag_Area = 6-9\nValue(5) = "Five"\nValue_Help(5) = "Call us"\nUnit_Diag_Area_End
    Module = "A" 0x10\nEndModule`);
  expect(describeBytes(`${FAULT} 03 40 01`, parsed).findings).toMatchObject([
    { text: "Not calibrated" },
    { text: "Five", help: "Call us" },
  ]);
});

test("module and channel blocks count identifiers, and are given by slot", () => {
  const parsed = gsd(`Modular_Station = 1\nChannel_Diag(16) = "Device's text"
    Module = "Double" 0x10,0x20\nEndModule\nModule = "Own" 0x10\nChannel_Diag(16) = "Module's text"\nEndModule`);
  expect(describeBytes(`${FAULT} 42 06 82 43 30`, parsed, named("Double", "Own")).findings).toMatchObject([
    { kind: "module", slot: 1, module: "Double" },
    { kind: "channel", slot: 2, module: "Own", channel: 3, text: "Module's text (input 3)" },
  ]);
});

test("a limit alone is out of specification", () => {
  expect(describeBytes(`${FAULT} 42 04 82 40 a7`, REMOTE_IO, IO_MODULES).ne107).toBe("outOfSpecification");
});

test("DPV1 module status and alarms", () => {
  expect(describeBytes(`${FAULT} 05 82 00 00 e0`, REMOTE_IO, IO_MODULES).findings).toMatchObject([
    { slot: 3, module: "2 AI", text: "Wrong module" },
    { slot: 4, module: "2 AO", text: "Module missing" },
  ]);
  expect(describeBytes(`${NO_FAULT} 05 02 03 09 01`, REMOTE_IO, IO_MODULES).findings).toMatchObject([
    { kind: "alarm", slot: 3, text: "Process alarm appears" },
    { kind: "alarm", slot: 3, text: "Limit reached" },
  ]);
});

test.each([
  ["00 00 01 00", "failure"],
  ["00 00 02 00", "maintenanceRequired"],
  ["00 20 04 00", "functionCheck"],
  ["00 00 08 00", "outOfSpecification"],
  ["00 10 00 00", "good"],
])("the PA diagnosis %s is %s", (bits, ne107) => {
  expect(describeBytes(`${NO_FAULT} 08 fe 00 01 ${bits}`, TRANSMITTER).ne107).toBe(ne107);
  expect(describeBytes(`${NO_FAULT} 08 fe 00 01 ${bits}`).ne107).toBe(ne107);
});

test("any bytes give words, and Ext_Diag is never good", () => {
  fc.assert(
    fc.property(
      fc.uint8Array({ maxLength: 60 }),
      fc.constantFrom(undefined, VALVES, REMOTE_IO, TRANSMITTER),
      (blocks, parsed) => {
        const { texts, ne107 } = describeBytes(FAULT + toHex(blocks), parsed);
        expect(ne107).not.toBe("good");
        expect(texts.join()).not.toContain("undefined");
      },
    ),
  );
});
