import fc from "fast-check";
import { VirtualClock } from "../../sim/virtual-clock";
import { FieldframeError } from "../../src/base/errors";
import { ipFault, nameFault, parseIpSuite } from "../../src/profinet/addresses";
import { decodeDcp, encodeDcp } from "../../src/profinet/dcp/pdu";
import { decodeEthernet, decodeUdp, encodeEthernet, encodeUdp } from "../../src/profinet/net/packets";
import { decodeDiagnosis } from "../../src/profinet/records/diagnosis";
import {
  decodeApis,
  decodeIm0,
  decodeImFilter,
  decodeRealIdentification,
} from "../../src/profinet/records/identification";
import { decodePorts } from "../../src/profinet/records/ports";
import { decodeArguments, decodeRpc, encodeRpc, fragmentsOf } from "../../src/profinet/rpc/packet";
import { Reassembly } from "../../src/profinet/rpc/reassembly";
import { describeStatus } from "../../src/profinet/rpc/status";
import { Supervisor } from "../../src/profinet/supervisor/supervisor";
import { containing, hex, thrown, toHex } from "../support/files";
import { GOLDEN } from "./golden";

const MAC = "02:00:00:00:01:05";
const IP = { address: "192.168.77.50", mask: "255.255.255.0", gateway: "0.0.0.0" };
const DEVICE = { mac: MAC, name: "pump-01", ip: IP, vendorId: 0x0493, deviceId: 2 };
const AR = "aaaaaaa1bbb24cc38dd4eeeeeeeeeee5";

/** A supervisor that gets these golden replies, with the numbers that it has chosen put in. */
function replay(...exchanges) {
  const clock = new VirtualClock();
  const sent = [];
  const open = (listener) => ({
    ready: async () => ({ mac: "02:00:00:00:00:01", subnets: [{ address: "192.168.77.1", mask: IP.mask }] }),
    close: () => undefined,
    sendFrame(frame) {
      const reply = hex(exchanges[0].received);
      reply.set(frame.subarray(18, 22), 18);
      sent.push(toHex(frame));
      clock.after(100, () => listener.onFrame(reply));
    },
    sendDatagram(data) {
      const { activity, sequence } = decodeRpc(data);
      const reply = hex(exchanges[sent.length].received);
      reply.write(activity, 40, "hex");
      reply.writeUInt32BE(sequence, 64);
      sent.push(toHex(data));
      clock.after(100, () => listener.onDatagram(reply, { ip: IP.address, port: 49152 }));
    },
  });
  const supervisor = new Supervisor(open, clock, () => undefined);
  return { sent, run: (use) => clock.run(use(supervisor)) };
}

const blank = (text, ...spans) =>
  spans.reduce(
    (rest, [from, length]) => rest.slice(0, 2 * from) + "..".repeat(length) + rest.slice(2 * (from + length)),
    text,
  );
const withoutXid = (frame) => blank(frame.padEnd(120, "0"), [18, 4]);
/** Without the activity, the sequence numbers and the ARUUID. */
const withoutIds = (packet) =>
  blank(packet, [40, 16], [64, 4], ...(packet.slice(200, 204) === "0101" ? [] : [[106, 2]]), [108, 16]);

describe("DCP, against frames exchanged with p-net", () => {
  test("Identify", async () => {
    const { run, sent } = replay(GOLDEN.identify);
    expect(await run((api) => api.identify(undefined, 1))).toEqual([
      {
        mac: MAC,
        name: "rt-labs-dev",
        ip: parseIpSuite("0.0.0.0"),
        typeOfStation: "P-Net Sample Application",
        vendorId: 0x0493,
        deviceId: 2,
        role: 1,
      },
    ]);
    expect(withoutXid(sent[0])).toBe(withoutXid(GOLDEN.identify.sent));
  });

  test.each([
    ["a name of odd length, with its pad byte", GOLDEN.setName, { name: "pump-01" }],
    ["an address", GOLDEN.setIp, { ip: IP }],
    ["both, until a restart", GOLDEN.transaction, { name: "pump-02", ip: IP, temporary: true }],
  ])("Set %s", async (_, golden, change) => {
    const { run, sent } = replay(golden);
    await run((api) => api.set(MAC, change));
    expect(sent.map(withoutXid)).toEqual([withoutXid(golden.sent)]);
  });

  test("a Set that says success, with a BlockError inside", async () => {
    const refusal = replay(GOLDEN.setBadName).run((api) => api.set(MAC, { name: "Pump_01" }));
    await expect(refusal).rejects.toMatchObject({ code: "station.refused", details: { errorCode: "03" } });
  });

  test("a Get with a refused item among the good ones", async () => {
    expect(await replay(GOLDEN.get).run((api) => api.get(MAC))).toMatchObject({ name: "pump-01" });
  });
});

describe("RPC, against packets exchanged with p-net", () => {
  const place = (index) => ({ api: 0, slot: 0, subslot: 1, index });

  test("Read implicit: a little-endian call and a big-endian reply", async () => {
    const { run, sent } = replay(GOLDEN.readIm0);
    const im0 = decodeIm0(await run((api) => api.read(DEVICE, place(0xaff0))));
    expect(im0).toMatchObject({
      manufacturerId: 0x0493,
      orderId: "12345 Abcdefghijk",
      serialNumber: "007",
      softwareRevision: "V0.2.0",
    });
    expect(sent.map((packet) => blank(packet, [40, 16]))).toEqual([blank(GOLDEN.readIm0.sent, [40, 16])]);
  });

  test("Connect, Write and Release", async () => {
    const { run, sent } = replay(GOLDEN.connect, GOLDEN.writeIm1, GOLDEN.release);
    await run((api) => api.write(DEVICE, place(0xaff1), hex(GOLDEN.writeIm1.sent).subarray(164)));
    await run((api) => api.close());
    // The name of the station differs, and with it three lengths.
    const lengths = [
      [74, 1],
      [84, 1],
      [96, 1],
      [103, 1],
      [157, 1],
    ];
    expect(blank(withoutIds(sent[0]), ...lengths).slice(0, 316)).toBe(
      blank(withoutIds(GOLDEN.connect.sent), ...lengths).slice(0, 316),
    );
    expect(sent.slice(1).map(withoutIds)).toEqual([GOLDEN.writeIm1.sent, GOLDEN.release.sent].map(withoutIds));
    expect(new Set(sent.map((packet) => packet.slice(216, 248))).size).toBe(1);
    expect(sent[0]).not.toContain(AR);
  });

  test("a refused Connect sends no write", async () => {
    const { run, sent } = replay(GOLDEN.connectRefused);
    await expect(run((api) => api.write(DEVICE, place(1), hex("00")))).rejects.toMatchObject({
      message: containing("no supervisor access"),
      details: { errorCode: "db810104", sent: false },
    });
    expect(sent).toHaveLength(1);
  });

  test.each(Object.entries(GOLDEN).slice(6))("%s is coded both ways, and refused at every cut", (_, golden) => {
    for (const bytes of [golden.sent, golden.received].map(hex)) {
      expect(toHex(encodeRpc(decodeRpc(bytes)))).toBe(toHex(bytes));
      for (const cut of bytes.keys())
        expect(thrown(() => decodeRpc(bytes.subarray(0, cut))).code).toBe("wire.truncated");
    }
  });

  test.each([
    [0xde80b00a, "invalid index"],
    [0xdf80b600, "access denied"],
    [0xdf80b200, "invalid slot or subslot"],
    [0xdf814005, "unknown connection"],
    [0xdb810109, "ARProperties"],
    [0xcf81fd06, "activity time-out"],
  ])("the status %d is told in words", (status, words) => expect(describeStatus(status)).toContain(words));
});

test.each(["a", "pump-01", "plant.hall-2.io3", "xn--pmpe-0ra", "port-01", "1.2.3", "a".repeat(63)])(
  "%s is a station name",
  (name) => {
    expect(nameFault(name)).toBeUndefined();
  },
);

test.each([
  "Pump",
  "pump_1",
  "-a",
  "a-",
  "a..b",
  "a--b",
  "port-001",
  "port-001-00002.x",
  "10.0.0.999",
  "a".repeat(64),
  "a.".repeat(120) + "a",
])("%s is no station name", (name) => expect(nameFault(name)).toEqual(expect.any(String)));

test.each([
  ["192.168.0.10/24", undefined, true],
  ["10.1.2.3/255.255.0.0", "10.1.2.3", true],
  ["0.0.0.0", undefined, true],
  ["192.168.0.10", undefined, false],
  ["192.168.0.10/255.0.255.0", undefined, false],
  ["192.168.0.255/24", undefined, false],
  ["192.168.0.0/24", undefined, false],
  ["127.0.0.5/8", undefined, false],
  ["224.0.0.5/8", undefined, false],
  ["192.168.0.10/33", undefined, false],
  ["192.168.0.10/24", "192.168.1.1", false],
])("the address %s with the gateway %s is sound: %s", (text, gateway, sound) => {
  expect(ipFault(parseIpSuite(text, gateway)) === undefined).toBe(sound);
});

describe("properties", () => {
  const check = (...parts) => fc.assert(fc.property(...parts), { seed: 5, numRuns: 300 });
  const [word, long] = [fc.nat(0xffff), fc.nat(0x7fff_ffff)];
  const uuid = fc.uint8Array({ minLength: 16, maxLength: 16 }).map(toHex);
  const packet = fc.record({
    ...{
      type: fc.nat(10),
      flags: fc.constant(0x20),
      littleEndian: fc.boolean(),
      object: uuid,
      interface: uuid,
      activity: uuid,
    },
    ...{ bootTime: long, interfaceVersion: long, sequence: long, opnum: word, fragment: fc.constant(0), serial: word },
    body: fc.uint8Array({ maxLength: 6000, size: "max" }),
  });

  test("DCP blocks come back, with or without a tag and padding", () => {
    const block = fc.record({ option: word, data: fc.uint8Array({ maxLength: 40 }) });
    check(fc.array(block), long, fc.boolean(), (blocks, xid, tagged) => {
      const pdu = { frameId: 0xfeff, serviceId: 5, serviceType: 1, xid, responseDelayFactor: 0, blocks };
      const frame = encodeEthernet({
        destination: MAC,
        source: MAC,
        tagged,
        etherType: 0x8892,
        payload: encodeDcp(pdu),
      });
      expect(frame.length).toBeGreaterThanOrEqual(60);
      expect(decodeDcp(decodeEthernet(frame).payload)).toEqual(pdu);
    });
  });

  test("a call comes back whole from its fragments, in any order and with repeats", () => {
    check(packet, fc.array(fc.nat(4)), (whole, early) => {
      const fragments = fragmentsOf(whole).map(encodeRpc);
      expect(Math.max(...fragments.map(({ length }) => length))).toBeLessThanOrEqual(1464);
      const reassembly = new Reassembly();
      const order = [...early.flatMap((at) => fragments[at] ?? []), ...fragments.toReversed()];
      const results = order.flatMap((bytes) => reassembly.add(decodeRpc(bytes)) ?? []);
      expect(new Set(results.map(({ body, activity }) => toHex(body) + activity))).toEqual(
        new Set([toHex(whole.body) + whole.activity]),
      );
    });
  });

  test("a UDP datagram comes back", () => {
    const end = fc.record({ ip: fc.ipV4(), port: word });
    check(fc.record({ from: end, to: end, data: fc.uint8Array() }), (datagram) =>
      expect(decodeUdp(encodeUdp(datagram))).toEqual(datagram),
    );
  });

  test("a decoder takes any bytes, or says that they are damaged", () => {
    const records = [
      decodeDiagnosis,
      decodeApis,
      decodeIm0,
      decodeImFilter,
      decodePorts,
      (bytes) => decodeRealIdentification(bytes, 0),
    ];
    const decoders = [
      ...records,
      decodeDcp,
      decodeRpc,
      decodeUdp,
      decodeEthernet,
      (body) => decodeArguments({ body, littleEndian: true }),
    ];
    const type = fc.constantFrom(0x10, 0x13, 0x1a, 0x20, 0x32, 0x400, 0xfeff);
    check(type, fc.uint8Array({ maxLength: 120, max: 3 }), (first, rest) => {
      const bytes = Uint8Array.of(first >> 8, first, 0, rest.length, ...rest);
      for (const decode of decoders) {
        try {
          decode(bytes);
        } catch (error) {
          expect(error).toBeInstanceOf(FieldframeError);
        }
      }
    });
  });
});
