import { randomUUID } from "node:crypto";
import { FieldframeError } from "../../src/base/errors";
import { Mutex } from "../../src/base/mutex";
import { paginate, type Page, type PageRequest } from "../page";
import { stored, type Store } from "../store/open";
import type { Environment } from "./host";
import { checkedId } from "./ids";
import { Project, type Conditions, type ProjectInfo } from "./project";

export const DEFAULT_PROJECT = "default";

export class Projects {
  private readonly byId = new Map<string, Project>();
  /** Projects that have left the list, and whose deletion has not been answered yet. */
  private readonly leaving = new Set<Project>();
  private readonly turn = new Mutex();

  constructor(
    private readonly environment: Environment,
    private readonly store: Store,
  ) {}

  async load(): Promise<void> {
    for (const { id, name, position } of await this.store
      .selectFrom("projects")
      .selectAll()
      .orderBy("position")
      .execute()) {
      const project = new Project({ id, name }, position, this.environment, this.store);
      await project.load();
      this.byId.set(id, project);
    }
    if (!this.find(DEFAULT_PROJECT)) await this.create({ id: DEFAULT_PROJECT });
  }

  get all(): Project[] {
    return [...this.byId.values()];
  }

  find(id: string): Project | undefined {
    return this.byId.get(id);
  }

  get(id: string): Project {
    const project = this.find(id);
    if (project) return project;
    throw new FieldframeError("project.notFound", `There is no project "${id}". The project "default" always exists.`);
  }

  list(request: PageRequest): Page<ProjectInfo> {
    const { items, next } = paginate(this.all, request, ({ position }) => position);
    return { items: items.map(({ info }) => info), next };
  }

  create({ id = randomUUID(), name = id }: Partial<ProjectInfo>): Promise<Project> {
    return this.turn.run(async () => {
      if (this.find(checkedId(id, "A project's id")))
        throw new FieldframeError("project.exists", `The project "${id}" exists.`);
      const position = (this.all.at(-1)?.position ?? 0) + 1;
      await stored(this.store.insertInto("projects").values({ id, name, position }).execute());
      const project = new Project({ id, name }, position, this.environment, this.store);
      this.byId.set(id, project);
      if (id !== DEFAULT_PROJECT) await this.environment.audit.note({ action: "CreateProject", project: id });
      this.environment.events.publish("project.added", { project: id });
      return project;
    });
  }

  async close(): Promise<void> {
    await Promise.all(this.all.map((project) => project.close()));
    await Promise.all([...this.all, ...this.leaving].map((project) => project.settled()));
  }

  async remove(id: string, conditions: Conditions): Promise<void> {
    const project = this.get(id);
    if (id === DEFAULT_PROJECT)
      throw new FieldframeError("project.protected", 'The project "default" cannot be deleted.');
    const unstore = async (): Promise<void> => {
      await stored(this.store.deleteFrom("projects").where("id", "=", id).execute());
      this.byId.delete(id);
      this.leaving.add(project);
    };
    await project.remove(conditions, unstore).finally(() => this.leaving.delete(project));
    await this.environment.audit.note({ action: "DeleteProject", project: id });
    this.environment.events.publish("project.removed", { project: id });
  }
}
