import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Reader } from "../../src/base/bytes";
import { deviceOf } from "../../src/profinet/dcp/blocks";
import { decodeDcp } from "../../src/profinet/dcp/pdu";
import { decodeEthernet, decodeUdp } from "../../src/profinet/net/packets";
import { decodeIm0, decodeRealIdentification } from "../../src/profinet/records/identification";
import { decodePorts } from "../../src/profinet/records/ports";
import { takeRecordHeader } from "../../src/profinet/rpc/blocks";
import { decodeArguments, decodeRpc } from "../../src/profinet/rpc/packet";
import { containing, demoFile } from "../support/files";
import { describeWithData, describeWithProgram, SHARED_DATA } from "../support/needs";
import { gsdmlName, pnDevice } from "../support/networks";
import { ok, refused, startService } from "../support/service";
import { fieldsOf, framesOf } from "../support/tshark";
import { parseGsdml } from "../../src/profinet/gsdml/parse";

const TEXT = demoFile(gsdmlName("IO")).toString();

describe("a GSDML in the catalogue", () => {
  test("gives modules, I/O data, record parameters and diagnosis texts, in a language", async () => {
    const { addType, get } = await startService();
    const type = await ok(get(`/v1/device-types/${await addType(TEXT, gsdmlName("IO"))}?language=de`));
    expect(type).toMatchObject({
      protocol: "profinet",
      vendorId: 0xfffe,
      deviceId: 1,
      languages: ["de"],
      revision: "20260101",
    });
    expect(type.accessPoints).toMatchObject([{ deviceAccess: true, usableModules: ["di8", "ai2"] }]);
    expect(type.modules).toMatchObject([
      { name: "8 DI" },
      {
        name: "2 Analogeingänge",
        submodules: [{ inputLength: 4, records: [{ index: 128, defaultData: "45000032" }] }],
      },
    ]);
    expect(type.diagnosisTexts).toMatchObject([{ errorType: 256, text: "Klemmenblock lose" }]);
  });

  test.each([
    ["Latin-1", Buffer.from(TEXT.replace("UTF-8", "ISO-8859-1"), "latin1")],
    ["Latin-1 that claims UTF-8", Buffer.from(TEXT, "latin1")],
    ["UTF-8 that claims Latin-1", Buffer.from(TEXT.replace("UTF-8", "ISO-8859-1"))],
    ["UTF-8 with a mark and CRLF", Buffer.from(`\ufeff${TEXT.replaceAll("\n", "\r\n")}`)],
    ["UTF-16", Buffer.from(`\ufeff${TEXT}`, "utf16le")],
  ])("is the same in %s", (_, bytes) => expect(parseGsdml(bytes)).toEqual(parseGsdml(Buffer.from(TEXT))));

  test.each([
    ["a tag that is not closed", TEXT.replace("</DeviceIdentity>", ""), /Line \d+: this is no well-formed XML/],
    ["its end cut off", TEXT.slice(0, 900), /Line 1\d: /],
    ["an id that is no number", TEXT.replace('DeviceID="0x0001"', 'DeviceID="one"'), /Line 5: DeviceID is no number/],
    [
      "an entity",
      TEXT.replace("<ISO", '<!DOCTYPE x [<!ENTITY a "text">]><ISO').replace("Fieldframe demo", "&a;"),
      /Line 6: .*undefined entity/,
    ],
    [
      "an external entity",
      TEXT.replace("<ISO", '<!DOCTYPE x [<!ENTITY a SYSTEM "other.txt">]><ISO').replace("Fieldframe demo", "&a;"),
      /undefined entity/,
    ],
    ["no end to its depth", TEXT.replace("<ProfileBody>", "<a>".repeat(5000)), /nested more than/],
  ])("with %s is refused with its line", async (_, text, words) => {
    const { upload } = await startService();
    expect((await refused(upload(text, "a.xml"), 422, "gsdml.invalid")).detail).toEqual(containing(words));
  });
});

describeWithData("vendors' GSDML files", () => {
  const expected = () =>
    readFileSync(join(SHARED_DATA, "gsdml-expected.jsonl"), "utf8")
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
  const bytesOf = (file) => readFileSync(join(SHARED_DATA, "gsdml", file));

  test("each loads, and has the expected ids and counts", async () => {
    const { addType, get } = await startService();
    expect(
      expected()
        .map(({ file }) => file)
        .sort(),
    ).toEqual(readdirSync(join(SHARED_DATA, "gsdml")).sort());
    for (const wanted of expected()) {
      const { vendorId, deviceId, accessPoints, modules } = await ok(
        get(`/v1/device-types/${await addType(bytesOf(wanted.file), wanted.file)}`),
      );
      expect({
        file: wanted.file,
        vendorId,
        deviceId,
        accessPoints: accessPoints.length,
        modules: modules.length,
      }).toEqual(wanted);
    }
  });

  test("a device simulated from each has its modules named, and is backed up", async () => {
    const devices = expected().map(({ file }, at) => {
      const gsdml = parseGsdml(bytesOf(file));
      const fitting = [...gsdml.accessPoints[0].usable.keys()].slice(0, 3);
      return pnDevice(`d${at}`, at + 1, { gsdml, modules: fitting });
    });
    const { addType, addNode, get, job } = await startService({ devices });
    await addNode({ id: "pn", dtm: "profinet-supervisor", settings: { ethernet: "virtual" } });
    for (const [at, { file }] of expected().entries()) {
      await addNode({ id: `d${at}`, parent: "pn", address: `d${at}`, deviceType: await addType(bytesOf(file), file) });
      const { items } = await ok(get(`d${at}/device/modules`));
      expect([file, items.filter(({ name }) => !name)]).toEqual([file, []]);
    }
    expect((await job("pn/upload")).result.devices.filter(({ state }) => state !== "done")).toEqual([]);
    expect((await job("pn/compare")).result).toMatchObject({ failed: 0, differences: [] });
  });
});

describeWithData("captures of real traffic", () =>
  describeWithProgram(["tshark"], "decoded as tshark decodes them", () => {
    const numbers = (values = []) => values.map(Number);
    const uuid = ([text]) => text.replaceAll("-", "");
    const DCP = [
      "xid",
      "service_id",
      "service_type",
      "suboption_device_nameofstation",
      "suboption_ip_ip",
      "suboption_ip_subnetmask",
      "suboption_vendor_id",
      "suboption_device_id",
    ];
    const RPC = ["pkt_type", "obj_id", "dg_act_id", "dg_seqnum", "opnum", "dg_frag_len", "dg_frag_num"];
    const IO = [
      "error_code",
      "error_decode",
      "error_code1",
      "error_code2",
      "index",
      "slot_nr",
      "subslot_nr",
      "order_id",
      "im_serial_number",
      "submodule_ident_number",
      "own_port_id",
    ];
    const FIELDS = [
      "frame.number",
      "eth.src",
      ...DCP.map((name) => `pn_dcp.${name}`),
      ...RPC.map((name) => `dcerpc.${name}`),
      ...IO.map((name) => `pn_io.${name}`),
    ];

    function checkDcp({ source, payload }, field, count) {
      const pdu = decodeDcp(payload);
      expect([pdu.xid, pdu.serviceId, pdu.serviceType]).toEqual(
        numbers(["xid", "service_id", "service_type"].map((name) => field(`pn_dcp.${name}`)[0])),
      );
      if (pdu.serviceId !== 5 || pdu.serviceType !== 1) return;
      const { mac, name, ip, vendorId, deviceId } = deviceOf(source, pdu.blocks);
      const [ownName = "", address = "0.0.0.0", mask = "0.0.0.0", ...ids] = DCP.slice(3).map(
        (each) => field(`pn_dcp.${each}`)[0],
      );
      expect([mac, name, ip.address, ip.mask, vendorId, deviceId]).toEqual([
        field("eth.src")[0],
        ownName,
        address,
        mask,
        ...ids.map((id) => id && Number(id)),
      ]);
      count("identity");
    }

    function checkRpc({ payload }, field, count) {
      const packet = decodeRpc(decodeUdp(payload).data);
      const [type, object, activity, ...rest] = RPC.map((name) => field(`dcerpc.${name}`));
      expect([packet.object, packet.activity]).toEqual([uuid(object), uuid(activity)]);
      expect([packet.type, packet.sequence, packet.opnum, packet.body.length, packet.fragment]).toEqual(
        [type, ...rest].map(([value]) => Number(value)),
      );
      count(packet.littleEndian ? "little-endian" : "big-endian");
      if (packet.type !== 2 || packet.flags & 4 || field("pn_io.error_code").length === 0) return;
      const { first: status, blocks } = decodeArguments(packet);
      expect([24, 16, 8, 0].map((shift) => (status >>> shift) & 0xff)).toEqual(
        IO.slice(0, 4).map((name) => Number(field(`pn_io.${name}`)[0])),
      );
      if (status !== 0 || ![2, 5].includes(packet.opnum)) return;
      const reader = new Reader(blocks, "");
      const { index, slot, subslot, length } = takeRecordHeader(reader);
      expect([index, slot, subslot]).toEqual(IO.slice(4, 7).map((name) => Number(field(`pn_io.${name}`)[0])));
      const record = reader.take(length);
      if (index === 0xaff0)
        expect(decodeIm0(record)).toMatchObject({
          orderId: field("pn_io.order_id")[0].trim(),
          serialNumber: field("pn_io.im_serial_number")[0].trim(),
        });
      else if (index === 0xf000)
        expect(decodeRealIdentification(record, 0).map(({ submoduleIdent }) => submoduleIdent)).toEqual(
          numbers(field("pn_io.submodule_ident_number")),
        );
      else if (index === 0xf841)
        expect(decodePorts(record).map(({ name }) => name)).toEqual(field("pn_io.own_port_id"));
      count(index.toString(16));
    }

    test("each DCP frame and RPC packet", () => {
      const counts = {};
      const count = (kind) => (counts[kind] = (counts[kind] ?? 0) + 1);
      for (const file of readdirSync(join(SHARED_DATA, "captures"))) {
        const path = join(SHARED_DATA, "captures", file);
        const frames = framesOf(path);
        for (const row of fieldsOf(path, "(pn_dcp || (udp && dcerpc)) && !icmp && !ip.fragments", FIELDS)) {
          const field = (name) => row[name] ?? [];
          try {
            (row["pn_dcp.xid"] ? checkDcp : checkRpc)(decodeEthernet(frames[row["frame.number"][0]]), field, count);
          } catch (error) {
            throw new Error(`${file}, frame ${row["frame.number"][0]}: ${error.message}`, { cause: error });
          }
        }
      }
      expect(Object.keys(counts)).toEqual(
        expect.arrayContaining(["identity", "little-endian", "big-endian", "aff0", "f000", "f841"]),
      );
    });
  }),
);
