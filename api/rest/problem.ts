import { STATUS_CODES } from "node:http";
import { ValidateError } from "@tsoa/runtime";
import type { ErrorRequestHandler } from "express";
import { FieldframeError, messageOf, type ErrorCode } from "../../src/base/errors";

/** RFC 9457. Some codes bring further members, such as `nearest`, `limit` or `offset`. */
export interface Problem {
  type: string;
  title: string;
  status: number;
  /** Stable, for programs. */
  code: string;
  /** The cause and the way out, for people. */
  detail: string;
  /** A device's three error bytes, in hex. */
  errorCode?: string;
  /** Why the device has refused, in the same terms on every bus, such as `invalidIndex` or `resourceBusy`. */
  refusal?: string;
}

export const STATUS: Record<ErrorCode, number> = {
  "access.denied": 403,
  "access.forceRequired": 403,
  "access.unauthenticated": 401,
  "address.invalid": 400,
  "address.inUse": 409,
  "archive.invalid": 422,
  "backup.invalid": 422,
  "block.modeNotRestored": 502,
  "block.wrongMode": 409,
  "bmcp.invalid": 422,
  "capabilities.invalid": 422,
  "channel.notFound": 404,
  "channel.protected": 409,
  "configuration.invalid": 422,
  "configuration.limit": 422,
  "connection.lost": 502,
  "connection.notFound": 404,
  "connection.refused": 502,
  "definition.invalid": 422,
  "device.mismatch": 409,
  "device.writeProtected": 409,
  "deviceType.inUse": 409,
  "deviceType.notFound": 404,
  "dtm.failed": 500,
  "dtm.missing": 409,
  "dtm.timeout": 504,
  "dtm.unknown": 422,
  "dtm.unsupported": 409,
  "edge.incompatible": 409,
  "edge.unreachable": 503,
  "file.unreadable": 422,
  "file.unrecognised": 422,
  "frame.internal": 500,
  "frame.standby": 503,
  "gsd.invalid": 422,
  "gsdml.invalid": 422,
  "hex.invalid": 400,
  "import.ambiguous": 422,
  "import.invalid": 422,
  "import.unsupported": 422,
  "job.cancelled": 409,
  "job.interrupted": 503,
  "job.notFound": 404,
  "limit.exceeded": 429,
  "line.duplicateAddress": 409,
  "line.failed": 503,
  "line.noToken": 503,
  "line.occupied": 409,
  "mode.refused": 409,
  "module.unknown": 422,
  "node.busy": 409,
  "node.exists": 409,
  "node.locked": 423,
  "node.modified": 412,
  "node.notFound": 404,
  "node.online": 409,
  "package.invalid": 422,
  "package.notFound": 404,
  "parameter.conflict": 409,
  "parameter.none": 409,
  "parameter.readOnly": 422,
  "parameter.unknown": 422,
  "plant.invalid": 422,
  "port.busy": 409,
  "port.denied": 503,
  "port.invalid": 422,
  "port.lost": 503,
  "port.missing": 503,
  "port.unreachable": 503,
  "port.unset": 409,
  "project.exists": 409,
  "project.notFound": 404,
  "project.protected": 409,
  "recording.invalid": 422,
  "request.invalid": 400,
  "request.tooLarge": 413,
  "route.notFound": 404,
  "sequence.invalid": 409,
  "sequence.timeExpired": 504,
  "service.unavailable": 409,
  "settings.invalid": 422,
  "snapshot.notFound": 404,
  "station.ambiguous": 409,
  "station.busy": 502,
  "station.noDpv1": 502,
  "station.notHeard": 409,
  "station.notInDataExchange": 409,
  "station.refused": 502,
  "station.silent": 504,
  "station.unreachable": 409,
  "store.unavailable": 503,
  "token.exists": 409,
  "token.notFound": 404,
  "topology.invalid": 422,
  "value.invalid": 422,
  "wire.framing": 502,
  "wire.malformed": 502,
  "wire.truncated": 502,
  "write.unknown": 504,
  "write.unverified": 502,
};

export const problemHandler: ErrorRequestHandler = (cause: unknown, _request, response, next) => {
  if (response.headersSent) {
    next(cause);
    return;
  }
  const error = translate(cause);
  const { code, message: detail } = error;
  const { sent, ...details } = error.details;
  // A plug-in may bring codes of its own.
  const status = (STATUS as Partial<Record<string, number>>)[code] ?? 500;
  Object.assign(response.locals, {
    problem: { code, detail },
    fault: status === 500 ? (error.cause ?? error) : undefined,
  });
  if (status === 429) response.set("Retry-After", "1");
  if (status === 401) response.set("WWW-Authenticate", "Bearer");
  const problem: Problem = { type: `urn:fieldframe:error:${code}`, title: STATUS_CODES[status]!, status, code, detail };
  response
    .status(status)
    .type("application/problem+json")
    .json({ ...problem, ...details, ...problem });
};

function translate(cause: unknown): FieldframeError {
  if (cause instanceof FieldframeError) return cause;
  if (cause instanceof ValidateError) return new FieldframeError("request.invalid", describeInvalid(cause));
  const { status = 500, type, limit } = (cause ?? {}) as { status?: number; type?: string; limit?: number };
  if (type === "entity.too.large") {
    return new FieldframeError(
      "request.tooLarge",
      `The body is larger than the ${limit ?? 0} bytes that this route takes.`,
    );
  }
  if (type === "entity.parse.failed")
    return new FieldframeError("request.invalid", `The body is no JSON: ${messageOf(cause)}.`);
  if (status >= 400 && status < 500) return new FieldframeError("request.invalid", `${messageOf(cause)}.`);
  return new FieldframeError("frame.internal", "Fieldframe has a fault here. Its log says more.", {}, { cause });
}

function describeInvalid({ fields }: ValidateError): string {
  const faults = Object.entries(fields)
    .slice(0, 5)
    .map(([path, { message, value }]) => {
      const field = path.replace(/^body\./, "").replace(/\.\$(\d+)/g, "[$1]");
      const excess = /^"(.*)" is an excess property/.exec(message)?.[1];
      if (excess !== undefined) return `"${excess}" is no field of this body`;
      if (value === undefined) return `${field} is missing`;
      // For a union, tsoa lists the complaint of every branch.
      const members = [...message.matchAll(/\['([^\]]+)'\]/g)].map(([, names]) => names!.replaceAll("','", ", "));
      const reason = members.length > 0 ? `must be one of ${members.join(", ")}` : "has the wrong type";
      return `${field} ${reason}, got ${JSON.stringify(value).slice(0, 60)}`;
    });
  return `${faults.join("; ")}. /docs shows the form.`;
}
