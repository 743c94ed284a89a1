import { scratchFolder } from "../support/cleanup";
import { record } from "../support/devices";
import { IO_MODULES, REMOTE_IO, TRANSMITTER, VALVES } from "../support/files";
import { ok, refused, startService } from "../support/service";
import { describeWithLibxml2, schemaFaults, xpath } from "../support/xml";

const document = (schema, content) =>
  `<FDT xmlns="x-schema:${schema}Schema.xml" xmlns:fdt="x-schema:FDTDataTypesSchema.xml">${content}</FDT>`;
const attribute = (text, name, element = "*") =>
  xpath(text, `//*[${element === "*" ? "1=1" : `local-name()='${element}'`}]/@*[local-name()='${name}']`);

async function plant(settings = { access: "write" }) {
  const service = await startService({
    folder: scratchFolder(),
    stations: [
      { address: 3, gsd: VALVES },
      {
        address: 5,
        gsd: REMOTE_IO,
        modules: IO_MODULES,
        records: [record(1, 7, "0a0b")],
        identity: { orderId: "R<I&O" },
      },
      { address: 20, gsd: TRANSMITTER },
    ],
  });
  await service.addBus(settings);
  await service.addNode({
    id: "io",
    parent: "dp",
    address: 5,
    deviceType: await service.demoType("DEMOFF02.gsd"),
    configuration: { modules: IO_MODULES },
  });
  await service.addNode({ id: "tt", parent: "dp", address: 20, deviceType: await service.demoType("DEMOFF03.gsd") });
  const send = (path, body = "") => service.post(path.replace("/", "/fdt/")).type("xml").send(body).buffer();
  /** Both documents must be valid. */
  async function call(path, schema, content = undefined) {
    const body = content === undefined ? "" : content.startsWith("<?xml") ? content : document(schema, content);
    const { text, status } = await send(path, body);
    expect([
      status < 300 || text,
      body && schemaFaults(body, `${schema}Schema.xsd`),
      text && schemaFaults(text, `${schema}Schema.xsd`),
    ]).toEqual([true, "", ""]);
    return text;
  }
  async function connect(version, attributes) {
    const talk = (name, content) => call(`dp/${name}`, `FDTProfibusDPV${version}Communication`, content);
    const response = await talk("ConnectRequest", `<ConnectRequest ${attributes}/>`);
    return { talk, response, ref: `communicationReference="${attribute(response, "communicationReference")}"` };
  }
  return { ...service, send, call, connect };
}

describeWithLibxml2("FDT XML", () => {
  const write = (ref, data) =>
    `<WriteRequest slot="1" index="7" ${ref}><fdt:CommunicationData byteArray="${data}"/></WriteRequest>`;

  test("DPV1: connect, write, read, a refusal with its bytes, disconnect", async () => {
    const { connect, writes, audit } = await plant();
    const { talk, ref } = await connect(1, 'api="0" busAddress="5"');
    await talk("TransactionRequest", write(ref, "C0DE"));
    expect([writes(), await audit()]).toMatchObject([["5 1/7 c0de"], [{ action: "Write" }]]);
    expect(attribute(await talk("TransactionRequest", `<ReadRequest slot="1" index="7" ${ref}/>`), "byteArray")).toBe(
      "C0DE",
    );
    expect(attribute(await talk("TransactionRequest", `<ReadRequest slot="1" index="99" ${ref}/>`), "errorCode")).toBe(
      "80B000",
    );
    await talk("DisconnectRequest", `<DisconnectRequest api="0" busAddress="5" ${ref}/>`);
    expect(
      attribute(await talk("TransactionRequest", `<ReadRequest slot="1" index="7" ${ref}/>`), "communicationError"),
    ).toBe("invalidCommunicationReference");
    expect(attribute((await connect(1, 'api="0" busAddress="44"')).response, "communicationError")).toBe(
      "noConnection",
    );
  });

  test("a sequence is sent at its start, and ends at a refusal, which it names", async () => {
    const { connect, writes } = await plant();
    const { talk, ref } = await connect(1, 'api="0" busAddress="5"');
    await talk("SequenceBegin", `<SequenceBegin ${ref}/>`);
    for (const request of [write(ref, "0102"), `<ReadRequest slot="1" index="99" ${ref}/>`, write(ref, "0304")])
      await talk("TransactionRequest", request);
    await talk("SequenceEnd", `<SequenceEnd ${ref}/>`);
    expect(writes()).toEqual([]);
    const answer = await talk("SequenceStart", `<SequenceStart ${ref}/>`);
    expect([
      writes(),
      attribute(answer, "errorCode", "WriteResponse"),
      attribute(answer, "index", "ReadResponse"),
    ]).toEqual([["5 1/7 0102"], "000000", "99"]);
  });

  test("DPV0 gives the diagnosis, and access read lets no write through", async () => {
    const { connect, send, writes } = await plant({});
    const { talk, ref, response } = await connect(0, 'busAddress="3"');
    expect(attribute(response, "connectStatus")).toBe("deviceAtLifeList");
    expect(attribute(await talk("TransactionRequest", `<ReadDiagnosisDataRequest ${ref}/>`), "byteArray")).toBe(
      "020500FFFF01",
    );
    const dpv1 = await connect(1, 'api="0" busAddress="5"');
    await refused(
      send("dp/TransactionRequest", document("FDTProfibusDPV1Communication", write(dpv1.ref, "01"))),
      403,
      "access.denied",
    );
    for (const body of ["<FDT><ReadRequest", `<FDT><ReadRequest slot="x" ${ref}/></FDT>`])
      await refused(send("dp/TransactionRequest", body), 400, "request.invalid");
    await refused(send("dp/Nothing"), 404, "route.notFound");
    expect(writes()).toEqual([]);
  });

  test("scans and identifications have the three kinds", async () => {
    const { call } = await plant();
    const scan = await call("dp/ScanRequest", "FDTProfibusScanIdent");
    expect(
      ["DP", "IM", "PA"].map((kind) => xpath(scan, `//*[local-name()='ScanIdentification_${kind}']//@identNumber`)),
    ).toEqual(["FF01", "FF02", "FF03"]);
    expect(attribute(scan, "order_id")).toBe("R<I&O");
    expect(xpath(await call("dp/TopologyScan", "DTMTopologyScan"), "count(//@busAddress)")).toBe("3");
    expect(
      attribute(await call("io/GetDeviceIdentificationInformation", "FDTProfibusDeviceIdent"), "identNumber"),
    ).toBe("FF02");
    expect(attribute(await call("io/GetInformation", "DTMInformation"), "deviceTypeInformation")).toContain(
      "Ident_Number = 0xFF02",
    );
  });

  test("the parameter document has the BMCP and takes another, all or nothing", async () => {
    const { call, get, send, sent } = await plant();
    const before = await call("io/GetParameters", "DTMParameter");
    const { bmcp } = await ok(get("io/bmcp"));
    expect(attribute(before, "busMasterConfigurationPart")).toBe(bmcp.toUpperCase());
    const moved = before.replace('slaveAddress="5"', 'slaveAddress="6"');
    expect((await send("io/SetParameters", moved.replace(bmcp.toUpperCase(), "00FF"))).status).toBe(422);
    expect((await ok(get("io"))).address).toBe(5);
    await call("io/SetParameters", "DTMParameter", moved.replace("C060000003", "C060000009"));
    expect(await ok(get("io"))).toMatchObject({
      address: 6,
      configuration: { modules: [{ parameters: { "2@0": 9 } }, {}, {}, {}] },
    });
    await call("dp/GetParameters", "DTMParameter");
    expect(sent()).toEqual([]);
  });

  test("channel parameters are read and written", async () => {
    const { call, get } = await plant();
    await call("io/GetChannelParameters", "FDTProfibusChannelParameter");
    const one = await call("io/GetChannelParameters?channel=3.in.2", "FDTProfibusChannelParameter");
    expect([attribute(one, "bitPosition"), attribute(one, "bitLength")]).toEqual(["24", "16"]);
    await call(
      "io/SetChannelParameters",
      "FDTProfibusChannelParameter",
      one.replace(/fdt:tag="[^"]*"/, 'fdt:tag="Level"'),
    );
    expect((await ok(get("io/channels/3.in.2"))).tag).toBe("Level");
  });

  test("items are listed, read and written, offline and in the device", async () => {
    const { call, job, writes } = await plant();
    const item = (value) =>
      `<DtmItemList><DtmItem fdt:id="AnalogInputFB.1.HI_LIM">${value === undefined ? "" : `<fdt:Variant dataType="float"><fdt:NumberData number="${value}"/></fdt:Variant>`}</DtmItem></DtmItemList>`;
    const number = async (name, value = undefined) =>
      attribute(await call(`tt/${name}`, "DTMItemList", item(value)), "number");
    expect(await call("tt/ItemListRequest", "DTMItemList")).toContain(
      'semanticId="AnalogInputFB.1.HI_LIM" applicationDomain="FDT_PROFIBUS_PA" address="API0SLOT1INDEX39"',
    );
    await job("tt/upload");
    for (const name of ["GetItemList", "Read", "ReadRequest"]) await call(`tt/${name}`, "DTMItemList");
    await call("tt/GetParameters", "DTMParameter");
    expect([await number("Write", 70), writes()]).toEqual(["70", []]);
    expect([await number("WriteRequest", 80), writes()]).toEqual(["80", ["20 1/39 42a00000"]]);
    expect([await number("Read"), await number("ReadRequest")]).toEqual(["70", "80"]);
  });
});
