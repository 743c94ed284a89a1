import type { Token } from "./telegram";

/** Whether `address` lies strictly between two stations, going upward and wrapping. */
export function isBetween(from: number, address: number, to: number): boolean {
  return from < to ? address > from && address < to : address > from || address < to;
}

/** The list of active stations (LAS), learnt from token frames, and this master's place in it. */
export class Ring {
  private readonly others = new Set<number>();
  private lastRotation: string | undefined;
  private agreed = false;

  constructor(
    private readonly own: number,
    private readonly hsa: number,
  ) {}

  /** Two rotations in a row have shown the same masters. */
  get known(): boolean {
    return this.agreed;
  }

  get alone(): boolean {
    return this.others.size === 0;
  }

  /** The other masters in the order in which the token reaches them from here. */
  get masters(): number[] {
    const distance = (address: number): number => (address - this.own + 127) % 127;
    return [...this.others].sort((a, b) => distance(a) - distance(b));
  }

  get successor(): number {
    return this.masters[0] ?? this.own;
  }

  get predecessor(): number {
    return this.masters.at(-1) ?? this.own;
  }

  observe({ sa, da }: Token): void {
    for (const master of this.others) if (isBetween(sa, master, da)) this.others.delete(master);
    this.add(sa);
    if (da > sa) return;
    const rotation = this.masters.join();
    this.agreed ||= rotation === this.lastRotation;
    this.lastRotation = rotation;
  }

  add(address: number): void {
    if (address !== this.own) this.others.add(address);
  }

  drop(address: number): void {
    this.others.delete(address);
  }

  /** After a claim, this master is the ring. */
  restart(): void {
    this.others.clear();
    this.agreed = true;
  }

  forget(): void {
    this.others.clear();
    this.agreed = false;
    this.lastRotation = undefined;
  }

  inGap(address: number): boolean {
    return address <= this.hsa && isBetween(this.own, address, this.successor);
  }

  /** The addresses between this master and its successor, in polling order. */
  gap(): number[] {
    const following = Array.from({ length: 126 }, (_, step) => (this.own + 1 + step) % 127);
    return following.filter((address) => this.inGap(address));
  }
}

/** Which GAP address to poll next: a sweep, then a pause of G times Ttr. */
export class GapSweep {
  private addresses: number[] = [];
  private nextSweepUs = 0;
  /** The first sweep after a claim, which gathers the ring. */
  gathering = false;

  constructor(
    private readonly ring: Ring,
    private readonly pauseUs: number,
  ) {}

  /** Masters that were in the ring before the token was lost come first, so that they are back at once. */
  gather(former: number[]): void {
    this.addresses = [...new Set([...former, ...this.ring.gap()])];
    this.gathering = true;
  }

  next(nowUs: number): number | undefined {
    if (this.addresses.length === 0 && nowUs >= this.nextSweepUs) this.addresses = this.ring.gap();
    if (this.addresses.length === 0) return undefined;
    this.addresses = this.addresses.filter((address) => this.ring.inGap(address));
    const address = this.addresses.shift();
    if (this.addresses.length === 0) {
      this.nextSweepUs = nowUs + this.pauseUs;
      this.gathering = false;
    }
    return address;
  }
}
