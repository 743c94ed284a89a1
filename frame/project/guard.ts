import { SECOND, settlesWithin, type Clock } from "../../src/base/clock";
import { FieldframeError, messageOf } from "../../src/base/errors";
import { Permit, within } from "../channel/scope";
import type { Awaitable, NodeData } from "../sdk";

/** The time limit for work on the offline data, which holds up the project's other changes. */
export const OFFLINE_US = 10 * SECOND;
/** A DPV1 device may take 45 s over one request, and other requests may be ahead. */
export const ONLINE_US = 120 * SECOND;

/** Long enough for a hung line process to be killed, so that a write is surely withdrawn or has left. */
const WITHDRAWAL_US = 6 * SECOND;

type Subject = Pick<NodeData, "id" | "dtm">;

/** What a DTM throws by mistake becomes `dtm.failed`. */
export function dtmFailure({ id, dtm }: Subject, error: unknown): FieldframeError {
  if (error instanceof FieldframeError) return error;
  return new FieldframeError(
    "dtm.failed",
    `The DTM "${dtm}" of "${id}" failed: ${messageOf(error)}`,
    {},
    { cause: error },
  );
}

/** A DTM that throws or never answers fails this call and nothing else. After the time-out, it sends nothing more for it. */
export function guarded<T>(clock: Clock, node: Subject, limitUs: number, call: () => Awaitable<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const permit = new Permit();
    const cancel = clock.after(limitUs, () => {
      const silence = `The DTM "${node.dtm}" of "${node.id}" did not answer within ${limitUs / SECOND} s.`;
      const withdrawn = permit.revoke(new FieldframeError("dtm.timeout", `${silence} The request was withdrawn.`));
      void settlesWithin(clock, WITHDRAWAL_US, withdrawn).then(() =>
        reject(new FieldframeError("dtm.timeout", `${silence} If this was a write, its fate is unknown.`)),
      );
    });
    void within({ permit }, async () => call())
      .then(resolve, (error: unknown) => reject(dtmFailure(node, error)))
      .finally(cancel);
  });
}
