import type { Clock } from "../../src/base/clock";
import { FieldframeError } from "../../src/base/errors";
import { quoted } from "../../src/base/nearest";
import { caller, requireLevel } from "../access/caller";
import type { Catalogue } from "../catalogue/catalogue";
import type { NodeHandle } from "../node-handle";
import type { Registry } from "../registry";
import { DIRECT_ACCESS, type FdiArguments, type FdiResult, type FdiSignature } from "../sdk";
import { relationId, requireKnown, serviceId } from "./arguments";
import { Operation } from "./operation";
import { Relations } from "./relations";
import type { FdiScans } from "./scans";
import { CommunicationServer } from "./server";
import { failedWith } from "./service-errors";
import { Services } from "./services";
import { deviceProfile, offeredProfile, type Site } from "./site";

/** The table that has a method's values. */
const TABLE_OF: Partial<Record<string, string>> = { InitDirectAccess: "Connect", ScanNext: "Scan" };

/** The FDI methods of every node: finds the profile, and gives each call to the part that serves it. */
export class FdiBridge {
  private readonly relations: Relations;
  private readonly services: Services;
  private readonly server: CommunicationServer;

  constructor(
    private readonly registry: Registry,
    catalogue: Catalogue,
    private readonly scans: FdiScans,
    clock: Clock,
  ) {
    this.relations = new Relations(clock);
    this.services = new Services(clock);
    this.server = new CommunicationServer(this.relations, catalogue);
  }

  async call(
    node: NodeHandle,
    method: string,
    body: unknown,
    client = `rest ${caller()?.name ?? ""}`,
  ): Promise<FdiResult> {
    const { site, signature, direct } = this.find(node, method, body, client);
    const args = requireKnown(method, signature, body);
    const [, step, name = method] = /^(Begin|End|Cancel)(Connect|Transfer|SetAddress)$/.exec(method) ?? [];
    const answered = (work: () => Promise<FdiResult>): Promise<FdiResult> =>
      (async () => work())().catch((error: unknown) => failedWith(site.profile, TABLE_OF[name] ?? name, error));
    const result = await answered(() => {
      if (direct) return this.direct(site, method, args);
      if (name === "SetAddress") requireLevel("maintenance", method);
      if (step === undefined) return this.serve(site, method, args, new Operation());
      const key = `${client} ${site.place} ${serviceId(args)}`;
      const subject =
        name === "SetAddress" ? name : `${name} ${relationId(args, name === "Transfer" ? -4 : undefined)}`;
      if (step !== "Begin")
        return step === "End" ? this.services.end(key, subject) : this.services.cancel(key, subject);
      return this.services.begin(key, subject, (operation) => answered(() => this.serve(site, name, args, operation)));
    });
    return { ...emptyOutputs(signature), ...result };
  }

  /** When a client is known to have gone. */
  release(client: string): void {
    this.relations.endAll(client);
  }

  close(): void {
    this.relations.endAll();
    this.services.forgetAll();
  }

  private serve(site: Site, method: string, args: FdiArguments, operation: Operation): Promise<FdiResult> {
    const { server, scans } = this;
    if (method.includes("Scan")) requireLevel("operator", method);
    const id = args.ServiceId === undefined ? undefined : serviceId(args);
    switch (method) {
      case "Connect":
        return server.connect(site, args, operation);
      case "Disconnect":
        return server.disconnect(site, args);
      case "Transfer":
        return server.transfer(site, args, operation);
      case "GetPublishedData":
        return server.published(site, args);
      case "SetAddress":
        return server.setAddress(site, args, operation);
      case "Scan":
        return scans.scan(site, id);
      case "ScanNext":
        return scans.next(site, id);
      default:
        return scans.reset(site);
    }
  }

  private direct(site: Site, method: string, args: FdiArguments): Promise<FdiResult> {
    if (method === "Transfer") return this.server.directTransfer(site, args);
    return method === "InitDirectAccess" ? this.server.initDirectAccess(site) : this.server.endDirectAccess(site);
  }

  /** A gateway has both kinds. Its Transfer is direct if it has `sendData` and names no relation. */
  private find(
    node: NodeHandle,
    method: string,
    body: unknown,
    client: string,
  ): { site: Site; signature: FdiSignature; direct: boolean } {
    const { registry } = this;
    const [offered, own] = [offeredProfile(registry, node), deviceProfile(registry, node)];
    const named = typeof body === "object" && body !== null && "CommunicationRelationId" in body;
    const relayed = offered !== undefined && Object.hasOwn(offered.methods, method);
    const direct =
      own !== undefined &&
      Object.hasOwn(DIRECT_ACCESS, method) &&
      !named &&
      (!relayed || Object.hasOwn(body ?? {}, "sendData"));
    const common = { node, client, place: `${node.project.info.id}/${node.id}` };
    if (direct)
      return {
        site: { ...common, profile: own, carrier: node.record.parent! },
        signature: DIRECT_ACCESS[method]!,
        direct,
      };
    if (relayed)
      return { site: { ...common, profile: offered, carrier: node.id }, signature: offered.methods[method]!, direct };
    const exists = [DIRECT_ACCESS, ...registry.fdiProfiles.map(({ methods }) => methods)].some((methods) =>
      Object.hasOwn(methods, method),
    );
    const has = Object.keys({ ...offered?.methods, ...(own && DIRECT_ACCESS) });
    const above = own && !offered ? ` Communication relations are made on "${node.record.parent!}".` : "";
    throw new FieldframeError(
      exists ? "dtm.unsupported" : "route.notFound",
      `"${node.id}" has no FDI method ${JSON.stringify(method.slice(0, 40))} of this form. It has ${has.length > 0 ? quoted(has) : "none"}.${above}`,
    );
  }
}

/** Every output is there, whatever has happened. */
function emptyOutputs({ outputs }: FdiSignature): FdiArguments {
  return Object.fromEntries(Object.entries(outputs).map(([name, type]) => [name, type === "UInt32" ? 0 : ""]));
}
