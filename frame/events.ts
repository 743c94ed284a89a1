export interface FrameEvent {
  /** Counts up from 1 for as long as the service runs. */
  id: number;
  type: string;
  time: string;
  project?: string;
  node?: string;
  [field: string]: unknown;
}

export class Events {
  private readonly listeners = new Set<(event: FrameEvent) => void>();
  private lastId = 0;

  /** Returns the way to stop listening. */
  subscribe(listener: (event: FrameEvent) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  publish(type: string, data: Record<string, unknown>): void {
    const id = ++this.lastId;
    if (this.listeners.size === 0) return;
    const event = { ...data, id, type, time: new Date().toISOString() };
    for (const listener of this.listeners) listener(event);
  }
}
