import { destination, type Logger, pino, stdTimeFunctions } from "pino";
import { ignore } from "../../src/base/errors";

/** JSON lines on standard error. A log that cannot be written must not end a service. */
export function serviceLog(level: string): Logger {
  const stream = destination({ dest: 2, sync: true, maxLength: 2 ** 20 }).on("error", ignore);
  const log = pino(
    { level, base: undefined, timestamp: stdTimeFunctions.isoTime, formatters: { level: (name) => ({ level: name }) } },
    stream,
  );
  // A DTM's forgotten promise must not take every bus down.
  process.on("unhandledRejection", (error) => log.error({ err: error }, "unhandled rejection"));
  return log;
}
