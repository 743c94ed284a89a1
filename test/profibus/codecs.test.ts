import fc from "fast-check";
import { fromHex } from "../../src/base/bytes";
import { integerRange, readField, writeField } from "../../src/base/data-types";
import { visibleString } from "../../src/base/text";
import { decodeBmcp, encodeBmcp } from "../../src/profibus/config/bmcp";
import { decodeDiagBlocks } from "../../src/profibus/dp/diag-blocks";
import { decodeIdentifiers, ioLengths } from "../../src/profibus/dp/identifiers";
import { decodeSetPrm, encodeSetPrm, watchdogFactors, watchdogMs } from "../../src/profibus/dp/set-prm";
import { decodeSlaveDiag, encodeSlaveDiag } from "../../src/profibus/dp/slave-diag";
import { decodeIm0, encodeImCall, isImReadCall } from "../../src/profibus/dpv1/im";
import * as pdu from "../../src/profibus/dpv1/pdu";
import { decodeDirectory, decodeDirectoryHeader, parameterAddress } from "../../src/profibus/pa/directory";
import { containing, hex, thrown, toHex } from "../support/files";
import { goldenData } from "../support/golden";
import { ms2Target } from "../support/plant";

const byte = fc.nat(255);
const bytes = (maxLength, minLength = 0) => fc.uint8Array({ minLength, maxLength, size: "max" });
const setPrm = fc.record({
  stationStatus: byte,
  wdFact1: byte,
  wdFact2: byte,
  minTsdr: byte,
  identNumber: fc.nat(0xffff),
  groupIdent: byte,
  userPrmData: bytes(237),
});

/** A decoder may refuse bytes, but only with one of our own errors. */
function refusesCleanly(decode, arbitrary) {
  const outcome = (input) => {
    try {
      return void decode(input);
    } catch (error) {
      return error.name;
    }
  };
  fc.assert(fc.property(arbitrary, (input) => void expect([undefined, "FieldframeError"]).toContain(outcome(input))));
}

describe("hex", () => {
  test("takes either case, with or without spaces", () => {
    expect(fromHex(" 0A ff0B\n")).toEqual(Uint8Array.of(10, 255, 11));
  });

  test.each(["abc", "1 2", "0x12", "zz"])("refuses %j", (text) => {
    expect(thrown(() => fromHex(text)).code).toBe("hex.invalid");
  });
});

test("a device's text is trimmed, and what is invisible becomes a question mark", () => {
  expect(visibleString(Buffer.from("  TT\x01101\x7f \0\0", "latin1"))).toBe("TT?101?");
});

describe("Set_Prm and Slave_Diag", () => {
  test("the golden Set_Prm telegrams have their logs' watchdog times", () => {
    expect(decodeSetPrm(goldenData(5))).toMatchObject({
      identNumber: 0x0a35,
      userPrmData: hex("00 00 00 82 00 00 00"),
    });
    expect([5, 12, 15].map((number) => watchdogMs(decodeSetPrm(goldenData(number)), true))).toEqual([300, 1950, 0]);
  });

  test.each([
    [4, ["stationNotReady", "prmReq"], undefined, 0x0a35],
    [7, ["wdOn"], 2, 0x0a35],
    [13, ["statDiag", "wdOn"], 1, 0x80e0],
    [14, ["stationNotReady", "cfgFault", "prmReq"], undefined, 0x0f84],
  ])("golden diagnosis %i", (number, flags, master, identNumber) => {
    const diagnosis = decodeSlaveDiag(goldenData(number));
    expect({ ...diagnosis, flags: [...diagnosis.flags] }).toMatchObject({ flags, master, identNumber });
    expect(encodeSlaveDiag(diagnosis)).toEqual(goldenData(number));
  });

  test("any Set_Prm survives encoding and decoding", () => {
    fc.assert(fc.property(setPrm, (prm) => void expect(decodeSetPrm(encodeSetPrm(prm))).toEqual(prm)));
  });

  test("a watchdog is never shorter than asked for, and at most 1 % longer", () => {
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 255 * 255 }), (ticks) => {
        const [first, second] = watchdogFactors(ticks);
        return first <= 255 && second <= 255 && first * second >= ticks && first * second <= ticks * 1.01;
      }),
    );
  });

  test("diagnosis blocks cover their bytes, whatever those are", () => {
    fc.assert(
      fc.property(bytes(238), (data) => {
        const covered = decodeDiagBlocks(data)
          .map((block) => toHex(block.bytes))
          .join("");
        expect(covered.padEnd(2 * data.length, "0")).toBe(toHex(data));
      }),
    );
  });
});

describe("identifiers", () => {
  test.each([
    ["F3 70", 10, 10],
    ["C6 84 86 08 05 08 05 05 05", 7, 5],
    ["00 10 10", 2, 0],
    ["17 27", 8, 8],
    ["42 84 08 05", 5, 0],
    ["04 00 00 AD C4", 0, 0],
  ])("%s is %i bytes in and %i out", (cfg, inputLength, outputLength) => {
    expect(ioLengths(hex(cfg))).toEqual({ inputLength, outputLength });
  });

  test("any bytes are split or refused", () => refusesCleanly(decodeIdentifiers, bytes(40)));
});

describe("DPV1", () => {
  const read = { service: "read", slot: 0, index: 2, length: 1 };

  test("a read, its reply and its refusal match the golden telegrams", () => {
    expect(pdu.encodeRecordRequest(read)).toEqual(goldenData(26));
    expect(pdu.decodeRecordReply(read, goldenData(27))).toEqual({ data: hex("ab") });
    expect(pdu.decodeRecordReply(read, goldenData(28))).toEqual({ error: hex("80 b2 00") });
  });

  test("a write matches ABB's printed data unit", () => {
    const data = hex("05 01 01 01 10 01 00 0C 00 04");
    expect(pdu.encodeRecordRequest({ service: "write", slot: 1, index: 47, data })).toEqual(
      hex(`5F 01 2F 0A ${toHex(data)}`),
    );
  });

  test("Initiate, RM-REQ and Abort match the published layouts", () => {
    expect(pdu.encodeInitiate({ sendTimeout: 100, ...ms2Target(8) })).toEqual(goldenData(29));
    expect(pdu.decodeResourceManagerReply(goldenData(30))).toEqual({ sap: 48, sendTimeout: 100 });
    expect(pdu.decodeInitiateReply(goldenData(32))).toEqual({ maxLenDataUnit: 240, profileIdentNumber: 0x9700 });
    expect(pdu.encodeAbort(pdu.AbortReason.user)).toEqual(goldenData(33));
  });

  test("a reply is taken only for its own slot and index, and with all its data", () => {
    fc.assert(
      fc.property(byte, byte, bytes(240, 1), (slot, index, data) => {
        const request = { service: "read", slot, index, length: 240 };
        const reply = Buffer.from([0x5e, slot, index, data.length, ...data]);
        expect(pdu.decodeRecordReply(request, reply)).toEqual({ data });
        expect(thrown(() => pdu.decodeRecordReply({ ...request, index: index ^ 1 }, reply)).code).toBe(
          "wire.malformed",
        );
        expect(thrown(() => pdu.decodeRecordReply(request, reply.subarray(0, -1))).code).toBe("wire.truncated");
      }),
    );
  });

  test.each([pdu.decodeInitiateReply, pdu.decodeResourceManagerReply, decodeIm0, decodeSlaveDiag])(
    "%p takes or refuses any bytes",
    (decode) => refusesCleanly(decode, bytes(70)),
  );
});

describe("I&M", () => {
  test("the call is the one that vendors print, and only a bare call counts as reading", () => {
    expect(encodeImCall(65000)).toEqual(hex("08 00 FD E8"));
    expect(isImReadCall(255, hex("08 00 FD E9"))).toBe(true);
    for (const [index, data] of [
      [255, "08 00 FD E9 00"],
      [254, "08 00 FD E8"],
      [255, "08 00 00 01"],
      [255, "01 00 FD E8"],
    ]) {
      expect(isImReadCall(index, hex(data))).toBe(false);
    }
  });

  test("I&M0 has its fields at the published offsets", () => {
    const record = Buffer.alloc(64, 0x20);
    record.writeUInt16BE(42, 10);
    record.write("6ES7 151-1BA02-0AB0", 12);
    record.write(" S C-X4U57370", 32);
    hex("0004 56 02 00 0a 0007 f600 0003 0101 000e").copy(record, 48);
    expect(decodeIm0(Buffer.concat([hex("0800fde8"), record]))).toEqual({
      manufacturerId: 42,
      orderId: "6ES7 151-1BA02-0AB0",
      serialNumber: "S C-X4U57370",
      hardwareRevision: "4",
      softwareRevision: "V2.0.10",
      revisionCounter: 7,
      profileId: 0xf600,
      profileSpecificType: 3,
      imVersion: "1.1",
      imSupported: 0x0e,
    });
  });
});

describe("the PA directory", () => {
  const header = decodeDirectoryHeader(hex("00 00 00 01 00 01 00 06 00 01 00 03"));

  test("the profile's own example", () => {
    expect(
      decodeDirectory(header, [hex("01 04 00 01 01 05 00 01 01 06 00 01 00 00 00 19 01 33 00 5A 01 10 00 23")]),
    ).toEqual({
      physical: [{ slot: 0, index: 0, parameterCount: 25 }],
      transducer: [{ slot: 1, index: 0x33, parameterCount: 90 }],
      function: [{ slot: 1, index: 16, parameterCount: 35 }],
    });
  });

  test("a block goes on in the next slot after index 254", () => {
    expect(parameterAddress({ slot: 1, index: 250, parameterCount: 20 }, 8)).toEqual({ slot: 2, index: 3 });
  });

  test("any bytes are taken or refused", () =>
    refusesCleanly((object) => decodeDirectory(header, [object]), bytes(60)));
});

describe("the BMCP", () => {
  // Put together from tables 3 to 7, around golden telegrams 5 and 6.
  const WIRE = `0029 aa 00 10 04 30 02 01 00 0102 00000000 0010 ${toHex(goldenData(5))} 0003 21 0002 0002 0002`;
  const bmcp = fc.record({
    ...Object.fromEntries(
      [
        "slFlag",
        "slaveType",
        "maxDiagDataLen",
        "maxAlarmLen",
        "maxChannelDataLen",
        "diagUpdateDelay",
        "alarmMode",
        "addSlFlag",
      ].map((name) => [name, byte]),
    ),
    c1Timeout: fc.nat(0xffff),
    prm: setPrm,
    cfgData: bytes(244, 1).map((data) => data.map((each) => each | 0x10)),
    addTab: bytes(20),
    slaveUserData: bytes(20),
    extPrmData: bytes(244),
  });

  test("has its fields where the standard's tables put them", () => {
    const decoded = decodeBmcp(hex(WIRE));
    expect(decoded).toMatchObject({
      slFlag: 0xaa,
      maxDiagDataLen: 16,
      maxAlarmLen: 4,
      maxChannelDataLen: 48,
      diagUpdateDelay: 2,
      alarmMode: 1,
      c1Timeout: 258,
    });
    expect(decoded).toMatchObject({ prm: { identNumber: 0x0a35 }, cfgData: hex("21") });
    expect(encodeBmcp(decoded)).toEqual(hex(WIRE));
  });

  test("may end after Slave_User_Data, as in table 11", () => {
    expect(decodeBmcp(hex(WIRE.replace("0029", "0027").slice(0, -5))).extPrmData).toHaveLength(0);
  });

  test.each([
    ["0029", "0030", 0, "Slave_Para_Len"],
    [" 0010 ", " 0004 ", 16, "Prm_Data_Len"],
    ["0003 21", "00f0 21", 32, "Cfg_Data_Len"],
    ["0003 21", "0003 42", 34, "cut short"],
    ["21 0002", "21 0001", 35, "Add_Tab_Len"],
  ])("damage (%s to %s) is refused with its byte offset", (from, to, offset, words) => {
    const message = containing(new RegExp(`offset ${offset}: .*${words}`));
    expect(thrown(() => decodeBmcp(hex(WIRE.replace(from, to))))).toEqual({ code: "bmcp.invalid", offset, message });
  });

  test("any survives encoding and decoding", () => {
    fc.assert(fc.property(bmcp, (value) => void expect(decodeBmcp(encodeBmcp(value))).toEqual(value)));
  });

  test("any with a changed byte is taken or refused", () => {
    refusesCleanly(
      decodeBmcp,
      fc.tuple(fc.nat(40), byte).map(([at, value]) => hex(WIRE).fill(value, at, at + 1)),
    );
  });
});

describe("cyclic values", () => {
  const written = (field, value, before) => {
    const [data, mask] = [Uint8Array.from(before), new Uint8Array(before.length)];
    writeField(data, mask, field, value);
    return { data, mask };
  };

  test.each([
    ["Boolean", 3, 1, true, "08"],
    ["Integer8", 0, 8, -2, "fe"],
    ["Unsigned8", 4, 3, 5, "50"],
    ["Integer16", 0, 16, -27648, "9400"],
    ["Unsigned32", 0, 32, 4_000_000_000, "ee6b2800"],
    ["Float", 0, 32, 21.3, "41aa6666"],
    ["Float", 0, 32, "-Infinity", "ff800000"],
    ["Float", 0, 32, "NaN", "7fc00000"],
    ["VisibleString", 0, 24, "AB", "414220"],
    ["OctetString", 0, 16, "0aff", "0aff"],
    ["Date", 0, 56, "2026-02-01T13:45:30.500", "77242d0de1021a"],
    ["TimeOfDay", 0, 48, "1984-01-03T00:00:01.000", "000003e80002"],
    ["TimeDifference", 0, 48, 86_400_005, "000000050001"],
  ])("%s at bit %i with %i bits: %j is %s", (type, bitPosition, bitLength, value, wire) => {
    const field = { type, bitPosition, bitLength };
    expect(readField(hex(wire), field)).toBe(value);
    expect(toHex(written(field, value, hex(wire).fill(0)).data)).toBe(wire);
  });

  test.each([
    ["Unsigned8", 8, 256],
    ["Integer8", 8, 1.5],
    ["Unsigned8", 8, "1"],
    ["Boolean", 1, 2],
    ["Float", 32, 1e39],
    ["Float", 32, "1"],
    ["OctetString", 16, "01"],
    ["Date", 56, "soon"],
  ])("%s with %i bits refuses %j", (type, bitLength, value) => {
    expect(thrown(() => written({ type, bitPosition: 0, bitLength }, value, new Uint8Array(8))).code).toBe(
      "value.invalid",
    );
  });

  test("a number reads back as written, and no bit outside its mask changes", () => {
    const small = fc
      .tuple(fc.nat(7), fc.nat(7))
      .map(([shift, more]) => ({ bitPosition: 8 + shift, bitLength: 1 + (more % (8 - shift)), size: 8 }));
    const whole = fc.constantFrom(16, 32).map((size) => ({ bitPosition: 16, bitLength: size, size }));
    fc.assert(
      fc.property(
        fc.oneof(small, whole),
        fc.constantFrom("Integer", "Unsigned"),
        fc.maxSafeNat(),
        bytes(8, 8),
        (place, kind, pick, before) => {
          const field = { ...place, type: kind + place.size };
          const [min, max] = integerRange(field);
          const value = min + (pick % (max - min + 1));
          const { data, mask } = written(field, value, before);
          expect(readField(data, field)).toBe(value);
          expect(data.map((each, at) => each & ~mask[at])).toEqual(before.map((each, at) => each & ~mask[at]));
          expect(
            [...mask]
              .map((each) => each.toString(2))
              .join("")
              .replaceAll("0", ""),
          ).toHaveLength(field.bitLength);
        },
      ),
    );
  });

  test("a float reads back as the same 32 bits", () => {
    const field = { type: "Float", bitPosition: 0, bitLength: 32 };
    fc.assert(
      fc.property(
        fc.float({ noNaN: true, noDefaultInfinity: true }),
        (value) => Math.fround(readField(written(field, value, new Uint8Array(4)).data, field)) === value,
      ),
    );
  });
});
