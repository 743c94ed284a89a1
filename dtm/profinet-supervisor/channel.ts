import { FieldframeError } from "../../frame/sdk";
import type {
  ChannelScan,
  Child,
  CommunicationChannel,
  ConnectRequest,
  ConnectResponse,
  DtmContext,
} from "../../frame/sdk";
import type {
  ScanObserver,
  ScanRange,
  SetAddressRequest,
  SetAddressResponse,
  TransactionRequest,
} from "../../frame/sdk";
import { toHex } from "../../src/base/bytes";
import { ignore } from "../../src/base/errors";
import { Mutex } from "../../src/base/mutex";
import { deviceAddress } from "../../src/profinet/addresses";
import { RESET_MODES, type DcpChange, type DcpDevice } from "../../src/profinet/dcp/blocks";
import { networkName } from "../../src/profinet/net/network";
import type { RecordPlace } from "../../src/profinet/rpc/blocks";
import { MAX_RECORD_LENGTH, placeText } from "../../src/profinet/supervisor/peer";
import { writeFailure, type Gate } from "../common/gate";
import { onlyAsks } from "../common/only-asks";
import { QueuedChannel, type Prepared, type Queued } from "../common/queued-channel";
import { dataOf, requireProtocol, whole } from "../common/requests";
import { identificationOf, locate } from "./devices";
import type { Keeper, SupervisorData } from "./keeper";
import { scanNetwork } from "./scan";
import { changeOf, checkChange } from "./set-address";

/** A device, for as long as anyone has a connection to it. */
interface Held extends Queued {
  device: DcpDevice;
  users: number;
}

interface Connection extends Queued {
  held: Held;
  address: string;
  api: number;
}

/** The communication channel of a PROFINET supervisor. The supervisor connection is opened only when a request needs it. */
export class SupervisorChannel extends QueuedChannel<Connection> implements CommunicationChannel {
  private readonly held = new Map<string, Held>();
  private readonly addressChanges = new Mutex();

  constructor(
    private readonly context: DtmContext<SupervisorData>,
    private readonly keeper: Keeper,
    private readonly gate: Gate,
  ) {
    super(context.clock);
  }

  async validateAccess(access: "read" | "write"): Promise<void> {
    await this.gate.validate(access);
    await this.keeper.api().state();
  }

  async validateScan({ from, to, name }: ScanRange): Promise<void> {
    if ((from ?? to) !== undefined)
      throw new FieldframeError("request.invalid", "A PROFINET scan has no from and to. It takes a name.");
    if (name !== undefined) deviceAddress(name, "name");
    await this.validateAccess("read");
  }

  async validateSetAddress(request: SetAddressRequest): Promise<void> {
    await this.checked(request);
  }

  async connect(request: ConnectRequest): Promise<ConnectResponse> {
    const protocolId = requireProtocol(request, "PROFINET");
    const [address, api] = [
      deviceAddress(request.busAddress, "busAddress"),
      whole(request.api ?? 0, "api", 0xffff_ffff),
    ];
    this.gate.requireRead();
    const held = this.hold(await locate(this.keeper.api(), address));
    const opened = this.opened({ held, lane: held.lane, address, api });
    return { ...request, protocolId, busAddress: address, api, ...opened, maxLenDataUnit: MAX_RECORD_LENGTH };
  }

  async scan(range: ScanRange, observer: ScanObserver): Promise<ChannelScan> {
    await this.validateScan(range);
    const { keeper } = this;
    return scanNetwork(
      {
        clock: this.clock,
        where: `${range.name === undefined ? "" : `to "${range.name}" `}on ${networkName(keeper.port!)}`,
        identify: (onFound) => keeper.identify(range.name, onFound),
        withRecords: (device, use) => {
          const held = this.hold(device);
          return use((place) => keeper.api().read(device, place)).finally(() => this.leave({ held }));
        },
      },
      observer,
    );
  }

  /** One at a time, or two requests could both find the same name free. */
  setAddress(request: SetAddressRequest): Promise<SetAddressResponse> {
    return this.addressChanges.run(async () => {
      const { device, change } = await this.checked(request);
      const { mac } = device;
      await this.set("SetAddress", device, change, { force: request.force });
      const now = await this.keeper
        .api()
        .get(mac)
        .catch((error: unknown) => {
          throw writeFailure("DCP Set", error, true);
        });
      const held = this.held.get(mac);
      if (held) held.device = { ...device, name: now.name, ip: now.ip };
      if ((change.name ?? now.name) !== now.name || (change.ip ?? now.ip).address !== now.ip.address) {
        throw new FieldframeError(
          "write.unverified",
          `${mac} took the change, and now has the name "${now.name}" and the address ${now.ip.address}.`,
        );
      }
      return { oldAddress: device.name || mac, newAddress: now.name || mac, mac, ip: now.ip };
    });
  }

  protected async prepare({ held, address, api }: Connection, request: TransactionRequest): Promise<Prepared> {
    const { service } = request;
    this.gate.requireRead();
    const device = (): DcpDevice => {
      const { name, mac } = held.device;
      if (address === mac || address.toLowerCase() === name.toLowerCase()) return held.device;
      throw new FieldframeError("station.silent", `${mac} no longer has the name "${address}".`, { sent: false });
    };
    if (service === "ReadIdentity") {
      return async () => {
        const now = await this.keeper.api().get(device().mac);
        // What a Get refuses, Identify has told.
        held.device = {
          ...held.device,
          ...Object.fromEntries(Object.entries(now).filter(([, value]) => value !== undefined)),
        };
        return { identification: identificationOf(device()) };
      };
    }
    if (service === "Signal" || service === "ResetToFactory") {
      this.gate.requireWrite(service);
      const change = service === "Signal" ? { signal: true } : resetOf(request);
      return () => this.set(service, device(), change).then(() => ({}));
    }
    if (service !== "Read" && service !== "Write")
      throw new FieldframeError("service.unavailable", `${service} is no PROFINET service.`);
    const place: RecordPlace = {
      api: whole(request.api ?? api, "api", 0xffff_ffff),
      slot: whole(request.slot, "slot", 0x7fff),
      subslot: whole(request.subslot ?? 1, "subslot", 0xffff),
      index: whole(request.index, "index", 0xffff),
    };
    const echo = { slot: place.slot, index: place.index };
    if (service === "Read")
      return async () => ({ ...echo, communicationData: toHex(await this.keeper.api().read(device(), place)) });

    const data = dataOf(request, MAX_RECORD_LENGTH);
    const nodes = (): Child[] =>
      this.context
        .children()
        .filter((child) => child.address === held.device.name || child.address === held.device.mac);
    if (await onlyAsks(nodes, place, data))
      return () =>
        this.keeper
          .api()
          .write(device(), place, data)
          .then(() => echo);
    this.gate.requireWrite(service);
    return async () => {
      await this.keeper.api().connect(device());
      await this.gate.write({ action: service, address, details: { ...place, data: toHex(data) } }, () =>
        this.keeper
          .api()
          .write(device(), place, data)
          .catch((error: unknown) => {
            throw writeFailure(`The write of ${placeText(place)}`, error);
          }),
      );
      return echo;
    };
  }

  protected override async leave({ held }: Pick<Connection, "held">): Promise<void> {
    if (--held.users > 0) return;
    this.held.delete(held.device.mac);
    await this.keeper.running?.release(held.device.mac).catch(ignore);
  }

  private hold(device: DcpDevice): Held {
    const held = this.held.get(device.mac) ?? { device, lane: new Mutex(), users: 0 };
    this.held.set(device.mac, Object.assign(held, { device, users: held.users + 1 }));
    this.context.setState("online");
    return held;
  }

  private async checked(request: SetAddressRequest): Promise<{ device: DcpDevice; change: DcpChange }> {
    const change = changeOf(request);
    this.gate.requireWrite("A new name or address");
    return {
      change,
      device: await checkChange(
        this.keeper.api(),
        request,
        change,
        this.context.node.dataSet.settings.responseDelayFactor,
      ),
    };
  }

  private set(action: string, { mac, name }: DcpDevice, change: DcpChange, more: object = {}): Promise<void> {
    return this.gate.write({ action, address: name || mac, details: { mac, ...change, ...more } }, () =>
      this.keeper
        .api()
        .set(mac, change)
        .catch((error: unknown) => {
          throw writeFailure("DCP Set", error);
        }),
    );
  }
}

function resetOf({ resetMode: reset, force }: TransactionRequest): DcpChange {
  if (reset === undefined || !Object.hasOwn(RESET_MODES, reset)) {
    throw new FieldframeError(
      "request.invalid",
      `A reset needs its mode: one of ${Object.keys(RESET_MODES).join(", ")}.`,
    );
  }
  if (!force) throw new FieldframeError("access.forceRequired", "A reset needs force: true.");
  return { reset };
}
