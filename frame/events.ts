export interface FrameEvent {
  /** It only grows, also from one run of the service to the next. */
  id: number;
  type: string;
  time: string;
  project?: string;
  node?: string;
  [field: string]: unknown;
}

/** Of each type, so that a flood of values does not push an alarm out. */
const KEPT = 1000;

interface Backlog {
  events: FrameEvent[];
  /** The id of the last one that had to go. */
  droppedUpTo: number;
}

export class Events {
  private readonly listeners = new Set<(event: FrameEvent) => void>();
  private readonly backlogs = new Map<string, Backlog>();
  private readonly firstId = Date.now() * 1000;
  private lastId = this.firstId;

  /** Returns the way to stop listening. */
  subscribe(listener: (event: FrameEvent) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  publish(type: string, data: Record<string, unknown>): void {
    const event = { ...data, id: ++this.lastId, type, time: new Date().toISOString() };
    const backlog = this.backlogs.get(type) ?? { events: [], droppedUpTo: 0 };
    this.backlogs.set(type, backlog);
    if (backlog.events.push(event) > KEPT) backlog.droppedUpTo = backlog.events.shift()!.id;
    for (const listener of this.listeners) listener(event);
  }

  /** What has come after this id. `lost` says that some of these types are no longer kept. */
  since(id: number, ofType: (type: string) => boolean): { events: FrameEvent[]; lost: boolean } {
    const backlogs = [...this.backlogs].flatMap(([type, backlog]) => (ofType(type) ? backlog : []));
    const thisRun = id >= this.firstId && id <= this.lastId;
    const events = backlogs.flatMap((backlog) => backlog.events.filter((event) => !thisRun || event.id > id));
    return {
      events: events.sort((a, b) => a.id - b.id),
      lost: !thisRun || backlogs.some(({ droppedUpTo }) => droppedUpTo > id),
    };
  }
}
