import { list, nodePath, Problem, request } from "../api/http";
import type { Channel, DeviceType, Page, PlantNode } from "../api/types";
import { accessOf, type Plant } from "./plant";
import { href, type Route } from "./route";

let keptAnswers = new WeakMap<Plant, Map<string, Promise<unknown>>>();

/** After a change to the catalogue, which is no revision of a project. */
export function forgetKept(): void {
  keptAnswers = new WeakMap();
}

/** A node, with what its views need to know of its surroundings. */
export class Place {
  readonly path: string;
  readonly bus: PlantNode;
  /** Nothing can be sent on its bus, so its views may refresh by themselves. */
  readonly listening: boolean;

  constructor(
    readonly plant: Plant,
    readonly node: PlantNode,
  ) {
    this.path = nodePath(plant.project, node.id);
    this.bus = plant.lineage(node)[0]!;
    this.listening = accessOf(this.bus) === "listen";
  }

  at(node: PlantNode): Place {
    return new Place(this.plant, node);
  }

  offers(service: string): boolean {
    return this.plant.offers(this.node, service);
  }

  href(route: Route = {}): string {
    return href({ project: this.plant.project, node: this.node.id, ...route });
  }

  /** Comes before each unasked read: someone may have changed `access` since the topology was fetched. */
  async requireListening(): Promise<void> {
    const bus = await request<PlantNode>(this.at(this.bus).path);
    if (accessOf(bus) !== "listen") throw new Problem("bus.notListening", `"${bus.id}" is no longer listened to.`);
  }

  async channels(): Promise<Channel[]> {
    if (!this.offers("channelValues")) return [];
    return this.kept(`${this.path}/channels`, list<Channel>).catch((error: unknown) => {
      // A DTM that serves several kinds of bus may have channels on only one of them.
      if (error instanceof Problem && error.code === "dtm.unsupported") return [];
      throw error;
    });
  }

  /** The model of the node's device type, or else of one in the catalogue that has this ident number. */
  async model(identNumber?: number): Promise<string | undefined> {
    const { deviceType } = this.node;
    if (identNumber !== undefined) {
      const path = `v1/device-types?limit=1&identNumber=${identNumber}`;
      return this.kept(path, async () => (await request<Page<DeviceType>>(path)).items[0]?.model);
    }
    if (deviceType === undefined) return undefined;
    const path = `v1/device-types/${encodeURIComponent(deviceType)}`;
    return this.kept(path, async () => (await request<DeviceType>(path)).model);
  }

  /** Fetches once for each revision of the project. A failure is not kept. */
  private kept<Data>(key: string, read: (key: string) => Promise<Data>): Promise<Data> {
    const answers = keptAnswers.get(this.plant) ?? new Map<string, Promise<unknown>>();
    keptAnswers.set(this.plant, answers);
    const known = answers.get(key) as Promise<Data> | undefined;
    if (known) return known;
    const answer = read(key);
    answers.set(key, answer);
    answer.catch(() => answers.delete(key));
    return answer;
  }
}
