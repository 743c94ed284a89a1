import { cancelled } from "./service-errors";

/** One call of a method. It can be cancelled until something has been sent that may change a device. */
export class Operation {
  private state: "open" | "committed" | "cancelled" = "open";
  private readonly undos: (() => void)[] = [];

  /** False if it is too late. */
  cancel(): boolean {
    if (this.state === "committed") return false;
    this.state = "cancelled";
    for (const undo of this.undos.splice(0)) undo();
    return true;
  }

  onCancel(undo: () => void): void {
    if (this.state === "cancelled") undo();
    else this.undos.push(undo);
  }

  /** Call it right before sending. */
  proceed(changes: boolean): void {
    if (this.state === "cancelled") throw cancelled();
    if (changes) this.state = "committed";
  }

  /** The work's outcome, unless this is cancelled first. */
  race<T>(work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.onCancel(() => reject(cancelled()));
      work.then(resolve, reject);
    });
  }
}
