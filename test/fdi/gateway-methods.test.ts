import { REMOTE_IO, TRANSMITTER } from "../support/files";
import { gsdmlName, PN_PROXY, pnDevice } from "../support/networks";
import { refused } from "../support/service";
import { ADDRESS, CONNECT, ID, pnIo, READ, threeBuses, WRITE } from "./plant";

describe("gateway methods", () => {
  const slow = {
    stations: [
      { address: 5, gsd: REMOTE_IO, responseDelayMs: 200 },
      { address: 126, gsd: TRANSMITTER },
    ],
    devices: [pnIo({ responseDelayMs: 200 }), pnDevice(undefined, 0, { ip: undefined })],
  };
  const SERVICE = { ...ID, ServiceId: 3 };

  describe.each(["dp", "pn"])("on %s", (bus) => {
    test("Begin answers 1, End gives the result once, and an id in use starts nothing", async () => {
      const { through, fdi, value, wait, audit } = await threeBuses(slow);
      expect((await through(bus, "Connect", CONNECT[bus])).ServiceError).toBe(0);
      expect(await fdi(bus, "BeginTransfer", { ...SERVICE, ...WRITE[bus] })).toMatchObject({
        ServiceError: 1,
        DelayForNextCall: 20,
        REPLY: "",
      });
      expect(await value(bus, "EndTransfer", SERVICE)).toBe(1);
      await wait(2000);
      const strays = [
        ["BeginTransfer", { ...SERVICE, ...WRITE[bus] }],
        ["EndConnect", SERVICE],
        ["EndTransfer", { ...ID, ServiceId: 4 }],
        ["CancelTransfer", ID],
        ["EndSetAddress", { ServiceId: 3 }],
      ];
      for (const stray of strays) expect(await value(bus, ...stray)).toBe(-2);
      expect([
        await value(bus, "EndTransfer", SERVICE),
        await value(bus, "EndTransfer", SERVICE),
        (await audit()).length,
      ]).toEqual([0, -2, 1]);
      expect((await through(bus, "Transfer", READ[bus])).REPLY).toBe("42a00000");
      expect((await through(bus, "SetAddress", ADDRESS[bus])).ServiceError).toBe(0);
    });

    test("what needs no bus is refused by Begin itself", async () => {
      const { value, post, connect } = await threeBuses({ ...slow, access: "read" });
      expect(await value(bus, "BeginTransfer", { ...SERVICE, ...READ[bus] })).toBe(-3);
      expect(await value(bus, "BeginTransfer", { ServiceId: 3, ...READ[bus] })).toBe(-4);
      expect(await value(bus, "BeginConnect", SERVICE)).toBe(-4);
      await connect(bus);
      expect(await value(bus, "BeginTransfer", { ...SERVICE, ...READ[bus], SLOT: -1 })).toBe(-5);
      await refused(post(`${bus}/fdi/BeginTransfer`, { ...SERVICE, ...WRITE[bus] }), 403, "access.denied");
    });

    test("Cancel undoes a Connect and stops what has not gone out; a write that has gone out tells its result", async () => {
      const { value, connect, wait, audit } = await threeBuses(slow);
      const values = async (...calls) => {
        const all = [];
        for (const call of calls) all.push(await value(bus, ...call));
        return all;
      };
      await value(bus, "BeginConnect", { ...SERVICE, ...CONNECT[bus] });
      await wait(5000);
      expect(await values(["CancelConnect", SERVICE], ["EndConnect", SERVICE], ["Disconnect", ID])).toEqual([
        -1, -1, -1,
      ]);
      await connect(bus);
      const second = { ...ID, ServiceId: 4 };
      const begun = await values(
        ["BeginTransfer", { ...SERVICE, ...WRITE[bus] }],
        ["BeginTransfer", { ...second, ...WRITE[bus] }],
      );
      expect([...begun, ...(await values(["CancelTransfer", second], ["CancelTransfer", SERVICE]))]).toEqual([
        1, 1, -1, 0,
      ]);
      expect(
        await values(["BeginSetAddress", { ...ADDRESS[bus], ServiceId: 5 }], ["CancelSetAddress", { ServiceId: 5 }]),
      ).toEqual([1, -1]);
      await wait(61_000);
      expect([(await audit()).map(({ action }) => action), await value(bus, "EndTransfer", SERVICE)]).toEqual([
        ["Write"],
        -2,
      ]);
    });

    test("Scan with a ServiceId does not wait, and ScanNext gives the list", async () => {
      const { fdi, value, wait } = await threeBuses();
      expect([
        await value(bus, "ScanNext"),
        await value(bus, "Scan", { ServiceId: 1 }),
        await value(bus, "ScanNext", { ServiceId: 2 }),
      ]).toEqual([-2, 1, -2]);
      await wait(30_000);
      const { ServiceError, SCAN_LIST } = await fdi(bus, "ScanNext", { ServiceId: 1 });
      const first = {
        dp: { DP_ADDRESS_ID: 5, DP_DEVICE_ID: 0xff02 },
        pn: { DNSName: "io", Identification: { VendorID: 0xfffe, DeviceID: 1 } },
      }[bus];
      expect([ServiceError, SCAN_LIST]).toEqual([0, expect.arrayContaining([expect.objectContaining(first)])]);
      expect(await value(bus, "ScanNext", { ServiceId: 1 })).toBe(-2);
    });
  });

  test("they reach a PA device through a proxy, where no address can be set", async () => {
    const segments = [{ segment: 1, stations: [{ address: 22, gsd: TRANSMITTER, identity: { tag: "TT-502" } }] }];
    const { through, addNode, demoType, fdi } = await threeBuses({
      devices: [pnDevice("proxy", 13, { gsdml: PN_PROXY, segments })],
    });
    await addNode({
      id: "proxy",
      parent: "pn",
      address: "proxy",
      dtm: "profinet-proxy",
      deviceType: await demoType(gsdmlName("Proxy")),
    });
    expect((await fdi("proxy", "Scan")).topologyScanResult).toMatch(
      /Address="22">\s*<Identification Ident_Number="0" .* DEVICE_ID="Temperature tran"/,
    );
    expect((await through("proxy", "Connect", { Address: 23 })).ServiceError).toBe(-3);
    await through("proxy", "Connect", { Address: 22 });
    expect(
      Buffer.from((await through("proxy", "Transfer", { ...READ.dp, INDEX: 18 })).REPLY, "hex").toString(),
    ).toMatch(/^TT-502/);
    expect((await through("proxy", "Transfer", { ...READ.dp, INDEX: 200 })).RESPONSE_CODES).toBe("80b000");
    expect(await through("proxy", "SetAddress", ADDRESS.dp)).toMatchObject({
      ServiceError: -7,
      error: { code: "service.unavailable" },
    });
  });

  test("HSE has none, a device has only direct access, and an unknown method is no route", async () => {
    const { post, addNode } = await threeBuses();
    await addNode({ id: "io", parent: "dp", address: 5 });
    await refused(post("hse/fdi/BeginConnect", {}), 409, "dtm.unsupported");
    expect((await refused(post("io/fdi/Transfer", { ...ID, ...READ.dp }), 409, "dtm.unsupported")).detail).toContain(
      'made on "dp"',
    );
    await refused(post("dp/fdi/constructor", {}), 404, "route.notFound");
  });
});
