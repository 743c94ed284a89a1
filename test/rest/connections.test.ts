import { hex, REMOTE_IO, toHex, VALVES } from "../support/files";
import { changesASlave } from "../support/plant";
import { ok, refused, startService } from "../support/service";

const DPV0 = "036D1497-387B-11D4-86E1-00E0987270B9";
const DPV1 = "036D1499-387B-11D4-86E1-00E0987270B9";
const READ = { service: "Read", slot: 0, index: 1 };
const WRITE = { service: "Write", slot: 0, index: 1, communicationData: "01020304" };

async function withBus(settings = {}) {
  const service = await startService({
    stations: [
      { address: 3, gsd: VALVES },
      { address: 5, gsd: REMOTE_IO },
    ],
  });
  await service.addBus({ access: "write", ...settings });
  const connect = async (request) => {
    const response = await ok(service.post("dp/connections", request));
    const path = `/v1/connections/${response.communicationReference}`;
    const transact = (body) => service.post(`${path}/transactions`, body);
    return {
      response,
      path,
      transact,
      data: async (name, more = {}) => (await ok(transact({ service: name, ...more }))).communicationData,
    };
  };
  return { ...service, connect };
}

function runByAnotherMaster(station) {
  station.slave.request(1, 61, hex("80 01 01 00 ff01 00 00"));
  station.slave.request(1, 62, hex("21 11"));
  station.slave.request(1, undefined, hex("1234"));
}

test("the master declares the identifiers of clause 4", async () => {
  const { get } = await withBus();
  expect((await ok(get("/v1/dtms"))).items[0]).toMatchObject({
    id: "profibus-master",
    supportedProtocols: [DPV0, DPV1],
    physicalLayers: ["036D1591-387B-11D4-86E1-00E0987270B9"],
    dataLinkLayers: ["50A21B35-7EE7-4999-8174-70396929C0B4", "CDF338DC-E9A3-4D13-91AC-60A43DCB2904"],
  });
});

describe("DPV1", () => {
  test("connect, write, read, Data_Transport, disconnect", async () => {
    const { connect, remove, sent } = await withBus();
    const { response, path, transact, data } = await connect({ protocolId: DPV1.toLowerCase(), busAddress: 5 });
    expect(response).toMatchObject({
      protocolId: DPV1,
      busAddress: 5,
      api: 0,
      errorCode: "000000",
      maxLenDataUnit: 240,
    });
    expect(await ok(transact(WRITE))).toEqual({
      service: "Write",
      slot: 0,
      index: 1,
      errorCode: "000000",
      communicationReference: response.communicationReference,
    });
    expect(await data("Read", READ)).toBe("01020304");
    expect(await data("DataTransport", { slot: 0, index: 1, communicationData: "05060708" })).toBe("05060708");
    expect((await refused(transact({ ...READ, slot: 7 }), 502, "station.refused")).errorCode).toBe("80b200");
    await refused(transact({ service: "ReadInputData" }), 409, "service.unavailable");
    await ok(remove(path));
    expect(toHex(sent(({ ssap }) => ssap === 50).at(-1).data)).toBe("580020");
    await refused(transact(READ), 404, "connection.notFound");
  });

  test("api, scl and network addresses go into Initiate", async () => {
    const { connect, post, station } = await withBus();
    await connect({
      busAddress: 5,
      srcNetworkAddress: { api: 1, scl: 2 },
      destNetworkAddress: { scl: 3, networkMACAddress: "00000000000014" },
    });
    expect(station(5).ms2.lastInitiate.subarray(12)).toEqual(hex("00 02 01 09  01 02  00 03 00000000000014"));
    expect(
      (await refused(post("dp/connections", { busAddress: 5, api: 9 }), 502, "connection.refused")).errorCode,
    ).toBe("80a900");
  });

  test("redundant addresses are tried in their order", async () => {
    const { connect, post } = await withBus();
    expect((await connect({ busAddress: 9, redundantAddresses: [3, 5] })).response.busAddress).toBe(5);
    await refused(post("dp/connections", { busAddress: 9, redundantAddresses: [10] }), 504, "station.silent");
    await refused(post("dp/connections", { busAddress: 200 }), 400, "address.invalid");
  });

  test("Abort, or a minute without use, releases the device", async () => {
    const { connect, station, clock, wait } = await withBus();
    const open = () => station(5).ms2.openConnections(clock.nowUs());
    await ok((await connect({ busAddress: 5 })).transact({ service: "Abort" }));
    expect(open()).toBe(0);
    const { transact } = await connect({ busAddress: 5 });
    await wait(59_000);
    expect(open()).toBe(1);
    await wait(2000);
    expect(open()).toBe(0);
    await refused(transact(READ), 404, "connection.notFound");
  });
});

describe("a sequence", () => {
  async function collected(service, times, requests) {
    const { transact } = await service.connect({ busAddress: 5 });
    service.forget();
    for (const request of [{ service: "SequenceBegin", ...times }, ...requests, { service: "SequenceEnd" }])
      await ok(transact(request));
    expect(service.sent(({ data }) => data?.length > 1)).toEqual([]);
    return () => transact({ service: "SequenceStart" });
  }

  test("is sent on SequenceStart, with delayTime between its steps and no other request", async () => {
    const service = await withBus();
    const other = await service.connect({ busAddress: 5 });
    const start = await collected(service, { delayTime: 200, sequenceTime: 1000 }, [WRITE, READ]);
    let intruder;
    const reference = other.response.communicationReference;
    service.script(
      ({ data }) =>
        void (
          data?.[0] === 0x5f &&
          (intruder ??= service.frame.connections.transact(reference, { ...WRITE, communicationData: "ffffffff" }))
        ),
    );
    expect((await ok(start())).responses).toMatchObject([{ service: "Write" }, { communicationData: "01020304" }]);
    await service.clock.run(intruder);
    const [write, read] = service.bus.log.filter(({ adapter, telegram }) => adapter && telegram.data?.length > 1);
    expect(read.startUs - write.startUs).toBeGreaterThan(200_000);
  });

  test("stops when its sequenceTime has run out, and says what was done", async () => {
    const service = await withBus();
    const start = await collected(service, { delayTime: 60, sequenceTime: 100 }, [READ, READ, WRITE]);
    expect((await refused(start(), 504, "sequence.timeExpired")).responses).toHaveLength(2);
    expect(service.station(5).records.writes).toBe(0);
  });

  test("sends nothing if one of its steps is bad, and nothing more after a refusal", async () => {
    const service = await withBus();
    await refused((await collected(service, {}, [WRITE, { ...WRITE, communicationData: "0" }]))(), 400, "hex.invalid");
    await refused((await collected(service, {}, [{ ...READ, index: 9 }, WRITE]))(), 502, "station.refused");
    expect(service.station(5).records.writes).toBe(0);
    await refused(
      (await service.connect({ busAddress: 5 })).transact({ service: "SequenceStart" }),
      409,
      "sequence.invalid",
    );
  });
});

describe("DPV0 on a class 2 master (table 16)", () => {
  test("a device on the live list gives diagnosis and Get_Cfg, and no inputs", async () => {
    const { connect, post } = await withBus();
    const { response, transact, data } = await connect({ protocolId: DPV0, busAddress: 3 });
    expect(response.connectStatus).toBe("deviceAtLifeList");
    expect([await data("ReadDiagnosisData"), await data("ReadConfigurationData")]).toEqual(["020500ffff01", "2111"]);
    await refused(transact({ service: "ReadInputData" }), 409, "station.notInDataExchange");
    await refused(transact({ service: "ReadUserParameter" }), 409, "service.unavailable");
    await refused(transact({ service: "WriteOutputData", communicationData: "0000" }), 409, "service.unavailable");
    await refused(post("dp/connections", { protocolId: "DPV0", busAddress: 9 }), 504, "station.silent");
  });

  test("with a DPV1 connection, the status is deviceInDataExchange", async () => {
    const { connect } = await withBus();
    await connect({ busAddress: 5 });
    expect((await connect({ protocolId: "DPV0", busAddress: 5 })).response.connectStatus).toBe("deviceInDataExchange");
  });

  test("another master's slave is read by Rd_Inp and Rd_Outp, and gets Set_Prm only with force, and stays that master's", async () => {
    const { connect, station, sent } = await withBus();
    runByAnotherMaster(station(3));
    station(3).slave.io.source = hex("abcd");
    const { transact, data } = await connect({ protocolId: "DPV0", busAddress: 3 });
    expect([await data("ReadInputData"), await data("ReadOutputData")]).toEqual(["abcd", "1234"]);
    const write = { service: "WriteUserParameter", communicationData: "01" };
    await refused(transact(write), 403, "access.forceRequired");
    expect(sent(changesASlave)).toEqual([]);
    await ok(transact({ ...write, force: true }));
    expect(sent(changesASlave)).toMatchObject([{ dsap: 61, data: hex("00 01 01 00 ff01 00 01") }]);
    expect(station(3).slave.phase).toBe("dataExchange");
  });

  test("a free slave is released after Set_Prm, whether it took the parameters or not", async () => {
    const { connect, station, audit } = await withBus();
    const { transact } = await connect({ protocolId: "DPV0", busAddress: 3 });
    await ok(transact({ service: "WriteUserParameter", communicationData: "01" }));
    await refused(transact({ service: "WriteUserParameter", communicationData: "0102" }), 502, "station.refused");
    expect([station(3).slave.phase, await audit()]).toMatchObject([
      "waitPrm",
      [{ outcome: "done" }, { outcome: "failed" }],
    ]);
  });
});

test("DPV0 on a class 1 master (table 15), in each connectStatus", async () => {
  const { connect, addNode, demoType, put, station, wait } = await withBus({ masterClass: 1 });
  await addNode({ id: "v", parent: "dp", address: 3, deviceType: await demoType("DEMOFF01.gsd") });
  const open = () => connect({ protocolId: "DPV0", busAddress: 3 });

  station(3).faults.silent = true;
  const { response, transact, data } = await open();
  expect(response.connectStatus).toBe("masterConnectedOnly");
  await data("WriteUserParameter", { communicationData: "01" });
  expect(await data("ReadUserParameter")).toBe("01");
  await refused(transact({ service: "ReadDiagnosisData" }), 504, "station.silent");

  station(3).faults.silent = false;
  expect((await open()).response.connectStatus).toBe("deviceAtLifeList");
  await refused(transact({ service: "WriteOutputData", communicationData: "0000" }), 409, "station.notInDataExchange");

  await ok(put("dp/mode", { mode: "operate" }));
  expect([(await open()).response.connectStatus, station(3).slave.prm.userPrmData]).toEqual([
    "deviceInDataExchange",
    hex("01"),
  ]);
  await data("WriteOutputData", { channelReference: "1.out.1", communicationData: "77" });
  await wait(10);
  expect([await data("ReadOutputData"), await data("ReadInputData", { channelReference: "1.in.1" })]).toEqual([
    "0077",
    "77",
  ]);
  await data("WriteUserParameter", { communicationData: "00" });
  await wait(50);
  expect([station(3).slave.phase, station(3).slave.prm.userPrmData]).toEqual(["dataExchange", hex("00")]);
});
