import fc from "fast-check";
import { SimulatedBlock } from "../../sim/hse/block";
import { concat, u16, u32 } from "../../src/base/bytes";
import { FieldframeError } from "../../src/base/errors";
import { ipField, ipOfField, normalIp, vfdAddress } from "../../src/hse/addresses";
import { decodeAlert } from "../../src/hse/blocks/alerts";
import { blockIndices, decodeBlock, directoryShape, elementsOf, viewIndex } from "../../src/hse/blocks/directory";
import { rowsOf } from "../../src/hse/blocks/parameters";
import { parseCapabilities } from "../../src/hse/capabilities";
import { USUAL } from "../../src/hse/conventions";
import { ABORT, access, decodeEvent, encodeInitiate, fmsRefusal } from "../../src/hse/wire/fms";
import { decodeMessages, encodeMessage, MessageStream, Service } from "../../src/hse/wire/message";
import * as sm from "../../src/hse/wire/sm";
import { containing, demoFile, hex, thrown, toHex } from "../support/files";
import { GOLDEN } from "./golden";

const message = (name) => decodeMessages(hex(GOLDEN[name]))[0];
const PD_TAG = sm.tagField("FT-101");
const IDENTITY = sm.decodeIdentity(message("SM Identify rsp").body);

test.each([
  [
    "Open Session req",
    Service.openSession,
    0,
    1,
    sm.encodeSession({ index: 0, maxMessage: 1460, inactivityS: 30, pdTag: PD_TAG }),
  ],
  ["Idle req", Service.idle, 0, 2, []],
  ["Find Tag Query", Service.findTagQuery, 2, 3, sm.encodeTagQuery(2, 0, sm.tagField("AI1"))],
  ["SM Identify req", Service.smIdentify, 2, 4, []],
  ["Set Assignment req", Service.setAssignment, 2, 5, sm.encodeAssignment(IDENTITY)],
  ["Clear Assignment req", Service.clearAssignment, 2, 6, concat(IDENTITY.deviceId, IDENTITY.pdTag)],
  ["Initiate req", Service.initiate, 2, 8, encodeInitiate(3, PD_TAG)],
  ["FMS Identify req", Service.fmsIdentify, 0x101, 10, []],
  ["Acknowledge req", Service.acknowledge, 0x101, 16, concat(u32(495), u32(1))],
  ...[
    ["Read req", 12, access(1108, 0)],
    ["Read subindex req", 13, access(1105, 2)],
    ["Write req", 14, access(1128, 0, hex("42a00000"))],
    ["Write subindex req", 15, access(1105, 1, hex("01"))],
  ].map(([name, invokeId, { service, body }]) => [name, service, 0x101, invokeId, body]),
])("%s has its golden bytes", (name, service, address, invokeId, body) => {
  expect(toHex(encodeMessage({ service, type: 0, address, body, invokeId }))).toBe(GOLDEN[name]);
});

test("Abort and an annunciation have their golden bytes", () => {
  expect(toHex(encodeMessage({ service: Service.abort, type: 0, address: 0x101, body: ABORT, messageNumber: 3 }))).toBe(
    GOLDEN.Abort,
  );
  expect(
    toHex(encodeMessage({ service: Service.annunciation, type: 0, address: 2, body: sm.encodeIdentity(IDENTITY) })),
  ).toBe(GOLDEN.Annunciation);
});

test("golden responses give the fields that tshark finds", () => {
  expect(IDENTITY).toMatchObject({
    operational: true,
    ip: "192.0.2.10",
    deviceIndex: 1,
    repeatMs: 15_000,
    redundancyPort: 3622,
  });
  expect(sm.decodeSession(message("Open Session rsp").body)).toMatchObject({
    index: 7,
    maxMessage: 1460,
    inactivityS: 30,
  });
  expect(sm.decodeSelectors(message("Find Tag Reply").body)).toEqual([2]);
  expect(["Read rsp", "Read rsp, padded"].map((name) => [toHex(message(name).body), message(name).invokeId])).toEqual(
    Array(2).fill(["8041cc0000", 12]),
  );
  expect(message("Information Report")).toMatchObject({
    messageNumber: 1,
    invokeId: undefined,
    body: hex("000004548041cc0000"),
  });
  expect(fmsRefusal("It", "it", message("Read err").body, USUAL)).toMatchObject({
    message: containing("no such object"),
    details: { errorCode: "06070000" },
  });
  expect(fmsRefusal("It", "it", message("Open Session err").body, USUAL).message).toContain("too many sessions");
});

test("each golden message is refused at every cut, and all come whole from one datagram or a stream of single bytes", () => {
  const all = Object.values(GOLDEN).map(hex);
  for (const bytes of all)
    for (const cut of bytes.keys())
      expect(thrown(() => decodeMessages(bytes.subarray(0, cut))).code).toBe("wire.truncated");
  const stream = new MessageStream();
  const expected = Object.keys(GOLDEN).map(message);
  expect(decodeMessages(Buffer.concat(all))).toEqual(expected);
  expect([...Buffer.concat(all)].flatMap((byte) => stream.push(Uint8Array.of(byte)))).toEqual(expected);
  expect(thrown(() => stream.push(hex("01400c82 00000000 7fffffff"))).code).toBe("wire.malformed");
});

test.each([
  ["Resource", [22, 30, 22, 31], { MANUFAC_ID: 10, RESTART: 16, CONFIRM_TIME: 33, WRITE_LOCK: 34, ITK_VER: 41 }],
  ["AI", [31, 26, 31, 46], { OUT: 8, L_TYPE: 16, ALARM_HYS: 24, HI_LIM: 28, LO_LO_ALM: 36 }],
  ["AO", [33, 34, 48, 28], { OUT: 9, CAS_IN: 17, CHANNEL: 22, SHED_OPT: 27, BLOCK_ALM: 30 }],
  ["PID", [43, 43, 83, 104], { IN: 15, GAIN: 23, SHED_OPT: 34, FF_GAIN: 42, DV_LO_LIM: 59, DV_LO_ALM: 65 }],
])("%s has the view lengths and relative indices of the standard DD library", (type, lengths, indices) => {
  const simulated = new SimulatedBlock(type, "B", 0);
  const block = decodeBlock(0, simulated.read(0, 0));
  expect([1, 2, 3, 4].map((view) => simulated.read(viewIndex(block, view, 0), 0).length)).toEqual(lengths);
  expect(Object.fromEntries(rowsOf(type).map(([name], relative) => [name, relative]))).toMatchObject(indices);
});

test("a block object is read in its HSE and its H1 form, and several views are told apart", () => {
  const head = `${toHex(sm.tagField("AI1"))} 00000000 00020aa1 0001 0101 0101 00000960 00007d00 0030 0000`;
  const block = { tag: "AI1", type: "AI", parameterCount: 48, viewsIndex: 40_000, view3Count: 2, view4Count: 3 };
  for (const views of ["00009c40 0203", "9c40 0203"]) expect(decodeBlock(7, hex(head + views))).toMatchObject(block);
  const views = [
    [1, 0],
    [2, 1],
    [3, 2],
    [4, 1],
    [4, 3],
    [3, 0],
    [4, 4],
    [5, 0],
    [0, 0],
  ];
  expect(views.map(([view, which]) => viewIndex(block, view, which) ?? 0)).toEqual([
    40_000, 40_001, 40_003, 40_004, 40_006, 0, 0, 0, 0,
  ]);
});

test.each([
  ["elements from 1, in four bytes", u32, 17, [23, 25, 27]],
  ["elements from 1, in two bytes", u16, 17, [23, 25, 27]],
  ["elements from 0", u32, 16, [22, 24, 26]],
  ["entries after the header", u32, 6, [9, 10, 11]],
])("a directory whose pointers count %s gives its blocks", (_, element, first, [resource, transducers, functions]) => {
  const elements = [
    0,
    1,
    1,
    13,
    first,
    3,
    0,
    0,
    300,
    20,
    400,
    3,
    0,
    0,
    0,
    0,
    resource,
    1,
    transducers,
    1,
    functions,
    3,
    1000,
    42,
    2000,
    30,
    4000,
    37,
    0,
    0,
    3000,
    66,
  ];
  const bytes = concat(...elements.map(element));
  expect(blockIndices(elementsOf(bytes, directoryShape(bytes).width))).toEqual([1000, 2000, 4000, 3000]);
});

test("an alert is read by its length, and its time counts from 1972", () => {
  const time = "00000000 0001f400";
  expect(decodeAlert(hex(`0000044c 07 02 00 03 09 ${time} 0000 42a00000 0022 03e9`))).toEqual({
    ...{
      kind: "analog",
      blockIndex: 1100,
      alertKey: 7,
      alertType: "HI",
      state: "active",
      priority: 9,
      time: "1972-01-01T00:00:04.000Z",
    },
    ...{ subcode: 0, value: 80, relativeIndex: 34, unitCode: 1001 },
  });
  expect(decodeAlert(hex(`044c 00 09 00 01 02 ${time} 0005 001c`))).toMatchObject({
    kind: "update",
    blockIndex: 1100,
    staticRevision: 5,
    relativeIndex: 28,
  });
  expect(decodeAlert(hex("0102"))).toBeUndefined();
});

test.each([
  ["192.0.2.10", { host: "192.0.2.10" }],
  ["Tank.example:2000/3", { host: "tank.example", port: 2000, ordinal: 3 }],
  ["2001:DB8:0::1/0", { host: "2001:db8::1" }],
  ["[fe80::1%eth0]:1090/2", { host: "fe80::1%eth0", port: 1090, ordinal: 2 }],
])("%s is an address", (text, address) => expect(vfdAddress(text)).toEqual(address));

test.each([5, "", "192.0.2", "a b", "host/x", "host:0", "239.255.0.33", "ff02::1"])("%j is no address", (value) => {
  expect(thrown(() => vfdAddress(value)).code).toBe("address.invalid");
});

describe("a capability file", () => {
  const TEXT = demoFile("010101.cfh").toString();
  const parse = (text) => parseCapabilities(Buffer.from(text));

  test("gives the identity and the blocks", () => {
    expect(parse(TEXT)).toMatchObject({
      vendor: "Fieldframe demo",
      manufacturerId: 0xffffff,
      deviceType: 2,
      deviceRevision: 1,
      warnings: [],
    });
    expect(parse(TEXT).blocks.map(({ type, index }) => `${type} ${index}`)).toEqual([
      "Resource 1000",
      "AI 1100",
      "PID 1200",
      "AO 1300",
    ]);
  });

  test("may vary in case, spacing, comments and joined lines, and a leading zero is not octal", () => {
    const varied = TEXT.replaceAll("DD_Item = ", "\tDd_ITEM=\\\n   ")
      .replaceAll("]\n", " ] // a remark\r\n")
      .replace("= 1100", "= 01100 // was 1000");
    expect(parse(varied).blocks).toEqual(parse(TEXT).blocks);
    expect(parse(TEXT.replace('DeviceName = "Flow', 'DeviceName = "http://Flow')).model).toBe("http://Flow controller");
  });

  test("is refused with the cause", () => {
    expect(thrown(() => parse(TEXT.replace("= 1100", "= 11OO")))).toMatchObject({
      code: "capabilities.invalid",
      message: containing(/^Line \d+: Block_Index/),
    });
    expect(thrown(() => parse(TEXT.slice(0, 300))).message).toContain("MANUFAC_ID");
  });
});

describe("properties", () => {
  const check = (...parts) => fc.assert(fc.property(...parts), { seed: 5, numRuns: 300 });
  const optional = fc.option(fc.nat(), { nil: undefined });

  test("a message comes back", () => {
    const service = fc.constantFrom(...Object.values(Service));
    check(
      fc.record({
        service,
        type: fc.nat(2),
        address: fc.nat(),
        body: fc.uint8Array(),
        messageNumber: optional,
        invokeId: optional,
      }),
      (sent) => {
        expect(decodeMessages(encodeMessage(sent))).toEqual([sent]);
      },
    );
  });

  test("an IP address comes back from its field", () => {
    const real = (ip) => !/^(0\.|::)/.test(normalIp(ip));
    check(fc.oneof(fc.ipV4(), fc.ipV6()).filter(real), (ip) =>
      expect(ipOfField(ipField(normalIp(ip)))).toBe(normalIp(ip)),
    );
    expect(["::1", "::ffff:192.0.2.1"].map((ip) => ipOfField(ipField(ip)))).toEqual(["::1", "192.0.2.1"]);
  });

  test("a decoder takes any bytes, or says that they are damaged", () => {
    const decoders = [
      decodeMessages,
      decodeAlert,
      decodeEvent,
      sm.decodeIdentity,
      sm.decodeSelectors,
      sm.decodeSession,
      parseCapabilities,
    ];
    check(
      fc.uint8Array({ maxLength: 130, size: "max" }),
      fc.array(fc.nat(30), { minLength: 6, maxLength: 40 }),
      (bytes, elements) => {
        expect(blockIndices(elements)?.includes(undefined)).toBeFalsy();
        for (const decode of decoders) {
          try {
            decode(bytes);
          } catch (error) {
            expect(error).toBeInstanceOf(FieldframeError);
          }
        }
      },
    );
  });
});
