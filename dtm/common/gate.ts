import * as v from "valibot";
import { type AuditRequest, BUS_ACCESS, type DtmContext } from "../../frame/sdk";
import { asFieldframeError, FieldframeError, hasCode } from "../../src/base/errors";
import { oneOf } from "../../src/base/validate";
import { fateUnknown } from "./mailbox";

export const ACCESS = v.optional(oneOf(BUS_ACCESS), "read");

/** These say for sure what became of a request. */
const VERDICTS = ["station.refused", "write.unknown", "value.invalid", "mode.refused"] as const;

/** The bus node's `access` setting. Whatever a Communication DTM sends passes here. */
export class Gate {
  constructor(private readonly context: DtmContext<{ settings: { access: v.InferOutput<typeof ACCESS> } }>) {}

  /** As a channel's `validateAccess`. */
  validate(access: "read" | "write"): Promise<void> {
    return Promise.resolve().then(() => {
      this.requireRead();
      if (access === "write") this.requireWrite("This request");
    });
  }

  requireRead(): void {
    const { id, dataSet } = this.context.node;
    if (dataSet.settings.access !== "listen") return;
    throw new FieldframeError(
      "access.denied",
      `"${id}" has access "listen", so nothing is sent. Set it to "read" to ask.`,
    );
  }

  requireWrite(action: string): void {
    const { id, dataSet } = this.context.node;
    const { access } = dataSet.settings;
    if (access === "write") return;
    throw new FieldframeError(
      "access.denied",
      `${action} may change a device, and "${id}" has access "${access}". Set it to "write".`,
    );
  }

  /** Checks again at the last moment, since a request may have waited its turn. */
  async write<T>(request: AuditRequest, send: () => Promise<T>): Promise<T> {
    this.requireWrite(request.action);
    return this.context.audited(request, send);
  }
}

/**
 * Turns the failure of a request that may have been carried out into `write.unknown`.
 * @param sentBefore The write itself has gone out, and this is the failure of what was to check it.
 */
export function writeFailure(what: string, cause: unknown, sentBefore = false): FieldframeError {
  const error = asFieldframeError(cause);
  if ((VERDICTS as readonly string[]).includes(error.code)) return error;
  if (error.details.sent === false && !sentBefore) {
    const advice = hasCode(cause, "connection.lost")
      ? " Nothing was written; send it again if it is still wanted."
      : "";
    return new FieldframeError(error.code, error.message + advice, error.details);
  }
  return fateUnknown(what, error);
}
