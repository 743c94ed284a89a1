import { FieldframeError } from "../../frame/sdk";
import type {
  ChannelScan,
  CommunicationChannel,
  ConnectRequest,
  ConnectResponse,
  DtmContext,
  HseAlert,
} from "../../frame/sdk";
import type {
  ScanObserver,
  ScanRange,
  SetAddressRequest,
  SetAddressResponse,
  TransactionRequest,
} from "../../frame/sdk";
import { sameBytes, toHex } from "../../src/base/bytes";
import { Mutex } from "../../src/base/mutex";
import { vfdAddress, vfdText } from "../../src/hse/addresses";
import { objectText } from "../../src/hse/host/vfd";
import { writeFailure, type Gate } from "../common/gate";
import { QueuedChannel, type Prepared, type Queued } from "../common/queued-channel";
import { dataOf, requireProtocol, whole } from "../common/requests";
import type { Application } from "./application";
import type { Applications } from "./applications";
import { assign, planAssignment } from "./assignment";
import type { Host } from "./host";
import { smIdentification, vfdIdentification } from "./identify";
import { objectFinder } from "./objects";
import { scanHosts } from "./scan";
import type { HostData } from "./settings";

interface Connection extends Queued {
  application: Application;
  inbox: HseAlert[];
  /** Of the device that the client last heard of. */
  deviceId: Uint8Array;
  maxLength: number;
}

/** The communication channel of an HSE host. A connection is to one function block VFD. */
export class HostChannel extends QueuedChannel<Connection> implements CommunicationChannel {
  private readonly addressChanges = new Mutex();

  constructor(
    private readonly context: DtmContext<HostData>,
    private readonly host: Host,
    private readonly applications: Applications,
    private readonly gate: Gate,
  ) {
    super(context.clock);
  }

  validateAccess(access: "read" | "write"): Promise<void> {
    return this.gate.validate(access);
  }

  async validateScan({ from, to, name }: ScanRange): Promise<void> {
    if ((from ?? to ?? name) !== undefined)
      throw new FieldframeError("request.invalid", "An HSE scan has no range. The setting hosts says whom it asks.");
    await this.validateAccess("read");
    await this.host.listen();
  }

  async validateSetAddress(request: SetAddressRequest): Promise<void> {
    await planAssignment(this.host, this.gate, request);
  }

  async connect(request: ConnectRequest): Promise<ConnectResponse> {
    const protocolId = requireProtocol(request, "HSE");
    const address = vfdAddress(request.busAddress, "busAddress");
    const blockIndices = request.blockIndices?.slice(0, 1000).map((index) => whole(index, "blockIndices", 0xffff_ffff));
    this.gate.requireRead();
    this.host.requireKnown(address);
    const application = this.applications.hold(address);
    application.blockIndices = blockIndices ?? application.blockIndices;
    try {
      const { identity, vfd } = await this.inTurn(application, () => application.open());
      const connection = {
        application,
        lane: application.lane,
        inbox: [],
        deviceId: identity.deviceId,
        maxLength: vfd.maxValueLength,
      };
      application.inboxes.add(connection.inbox);
      this.context.setState("online");
      return {
        ...request,
        protocolId,
        busAddress: vfdText(address),
        ...this.opened(connection),
        maxLenDataUnit: connection.maxLength,
      };
    } catch (error) {
      this.applications.leave(application);
      throw error;
    }
  }

  async scan(range: ScanRange, observer: ScanObserver): Promise<ChannelScan> {
    await this.validateScan(range);
    return scanHosts(this.host, this.context.children(), observer);
  }

  setAddress(request: SetAddressRequest): Promise<SetAddressResponse> {
    return this.addressChanges.run(async () => {
      const plan = await planAssignment(this.host, this.gate, request);
      await this.applications.closeSessions(plan.device.target.sm.ip);
      await assign(this.host, this.gate, plan);
      return { oldAddress: request.oldAddress!, newAddress: request.oldAddress!, pdTag: plan.tag };
    });
  }

  protected prepare(connection: Connection, request: TransactionRequest): Prepared {
    const { application } = connection;
    const { service, slot, index } = request;
    const address = vfdText(application.address);
    this.gate.requireRead();
    const reading: Application["reading"] = (use) => {
      this.gate.requireRead();
      return application.reading((opened) => {
        if (service === "ReadIdentity" || service === "ReadBlocks") connection.deviceId = opened.identity.deviceId;
        return use(opened);
      });
    };
    if (service === "ReadAlert") return () => Promise.resolve({ alert: connection.inbox.shift() });
    if (service === "ReadBlocks")
      return () => reading(async (opened) => ({ blocks: await application.blocks(opened, true) }));
    if (service === "ReadIdentity") {
      return () =>
        reading(async (opened) => {
          const own = await vfdIdentification(opened.vfd, await application.blocks(opened, true));
          return { identification: { ...smIdentification(opened), address, ordinalNumber: opened.ordinal, ...own } };
        });
    }
    if (service !== "Read" && service !== "Write" && service !== "ReadView")
      throw new FieldframeError("service.unavailable", `${service} is no HSE service.`);
    const find = objectFinder(request);
    if (service !== "Write") {
      return () =>
        reading(async (opened) => ({
          slot,
          index,
          communicationData: toHex(await opened.vfd.read(...(await find(() => application.blocks(opened))))),
        }));
    }
    const data = dataOf(request, connection.maxLength);
    this.gate.requireWrite(service);
    return async () => {
      const opened = await application.open();
      // What was worked out for one device must not be written to another that has come to its address.
      if (!sameBytes(connection.deviceId, (connection.deviceId = opened.identity.deviceId))) {
        throw new FieldframeError("connection.lost", `Another device now answers at ${address}. Nothing was written.`, {
          sent: false,
        });
      }
      const [absolute, subindex] = await find(() => application.blocks(opened));
      await this.gate.write(
        {
          action: service,
          address,
          details: { blockTag: request.blockTag, index: absolute, subindex, data: toHex(data) },
        },
        () =>
          opened.vfd.write(absolute, subindex, data).catch((error: unknown) => {
            throw writeFailure(`The write of ${objectText(absolute, subindex)}`, error);
          }),
      );
      return { slot, index };
    };
  }

  protected override leave({ application, inbox }: Connection): Promise<void> {
    application.inboxes.delete(inbox);
    this.applications.leave(application);
    return Promise.resolve();
  }
}
