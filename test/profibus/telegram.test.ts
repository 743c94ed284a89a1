import fc from "fast-check";
import { Framer } from "../../src/profibus/fdl/framer";
import { decodeTelegram, encodeTelegram } from "../../src/profibus/fdl/telegram";
import { hex, thrown, toHex } from "../support/files";
import { golden, GOLDEN_NUMBERS } from "../support/golden";

const address = fc.integer({ min: 0, max: 126 });
const sap = fc.option(fc.integer({ min: 0, max: 63 }), { nil: undefined });
const dataTelegram = fc.record({
  kind: fc.constant("data"),
  da: address,
  sa: address,
  fc: fc.nat(0x7f),
  dsap: sap,
  ssap: sap,
  data: fc.uint8Array({ maxLength: 244, size: "max" }),
});
const telegram = fc.oneof(
  dataTelegram,
  fc.record({ kind: fc.constant("token"), da: address, sa: address }),
  fc.constant({ kind: "ack" }),
);

test.each(GOLDEN_NUMBERS)("golden telegram %i decodes, encodes again, and is incomplete at every cut", (number) => {
  const wire = golden(number);
  expect(encodeTelegram(decodeTelegram(wire))).toEqual(wire);
  for (let cut = 0; cut < wire.length; cut++)
    expect(thrown(() => decodeTelegram(wire.subarray(0, cut))).code).toBe("wire.truncated");
});

test.each([
  [1, { kind: "data", da: 8, sa: 2, fc: 0x49, data: hex("") }],
  [3, { kind: "data", da: 8, sa: 2, fc: 0x6d, dsap: 60, ssap: 62, data: hex("") }],
  [9, { kind: "data", da: 127, sa: 1, fc: 0x46, dsap: 58, ssap: 62, data: hex("0000") }],
  [16, { kind: "data", da: 2, sa: 99, fc: 0x6d, dsap: 60, ssap: 62, data: hex("") }],
  [23, { kind: "token", da: 4, sa: 2 }],
  [25, { kind: "data", da: 2, sa: 11, fc: 0x08, data: hex("bd42") }],
])("golden telegram %i has the fields that its log names", (number, fields) => {
  expect(decodeTelegram(golden(number))).toEqual(fields);
  expect(encodeTelegram(fields)).toEqual(golden(number));
});

test("SD3 carries the same as SD2 with eight bytes", () => {
  const wire = hex("A2 82 88 08 3E 3C 02 05 00 FF 0A 35 D1 16");
  expect(decodeTelegram(wire)).toEqual({ ...decodeTelegram(golden(4)), fixedLength: true });
  expect(encodeTelegram(decodeTelegram(wire))).toEqual(wire);
});

test("every telegram survives encoding and decoding", () => {
  fc.assert(fc.property(telegram, (sent) => void expect(decodeTelegram(encodeTelegram(sent))).toEqual(sent)));
});

test("a telegram with one wrong byte is never taken", () => {
  fc.assert(
    fc.property(dataTelegram, fc.nat(), fc.integer({ min: 1, max: 255 }), (sent, at, flip) => {
      const wire = encodeTelegram(sent);
      wire[at % wire.length] ^= flip;
      expect(thrown(() => decodeTelegram(wire)).code).toMatch(/^wire\./);
    }),
  );
});

test("the framer finds the same telegrams however the stream is cut, with stray bytes between them", () => {
  const stray = fc.array(fc.constantFrom(0x00, 0xff), { maxLength: 3 });
  fc.assert(
    fc.property(
      fc.array(fc.tuple(stray, telegram), { maxLength: 6 }),
      fc.integer({ min: 1, max: 300 }),
      (parts, size) => {
        const stream = Buffer.concat(parts.flatMap(([noise, sent]) => [Buffer.from(noise), encodeTelegram(sent)]));
        const framer = new Framer();
        const heard = [];
        for (let at = 0; at < stream.length; at += size) heard.push(...framer.push(stream.subarray(at, at + size)));
        expect(heard.flatMap((each) => each.telegram ?? [])).toEqual(parts.map(([, sent]) => sent));
      },
    ),
  );
});

test("the framer accounts for every byte of any noise", () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 600, size: "max" }), (noise) => {
      const framer = new Framer();
      expect([...framer.push(noise), ...framer.flush()].map(({ bytes }) => toHex(bytes)).join("")).toBe(toHex(noise));
    }),
  );
});
