import * as v from "valibot";
import { FieldframeError, type ErrorCode } from "./errors";

export function integer(min: number, max: number): v.GenericSchema<number> {
  const message = `must be a whole number from ${min} to ${max}`;
  return v.pipe(v.number(message), v.integer(message), v.minValue(min, message), v.maxValue(max, message));
}

export function oneOf<const T extends readonly (string | number)[]>(options: T): v.GenericSchema<T[number]> {
  return v.picklist(options, `must be one of ${options.join(", ")}`);
}

/** An object that names its known keys when it meets another. */
export function fields<const T extends v.ObjectEntries>(
  entries: T,
): v.StrictObjectSchema<T, v.ErrorMessage<v.StrictObjectIssue>> {
  return v.strictObject(entries, (issue) => {
    if (issue.expected === "never") return `is not known here (known: ${Object.keys(entries).join(", ")})`;
    return issue.expected === "Object" ? "must be an object" : "is missing";
  });
}

/** Checks input at the edge, and names the first field at fault. */
export function validate<T extends v.GenericSchema>(
  schema: T,
  input: unknown,
  code: ErrorCode,
  subject: string,
): v.InferOutput<T> {
  const result = v.safeParse(schema, input, { abortEarly: true });
  if (result.success) return result.output;
  const [issue] = result.issues;
  const path = v.getDotPath(issue);
  const got = issue.type === "strict_object" ? "" : `, got ${issue.received}`;
  // Valibot's own messages start with a capital and already say what was received.
  const reason = /^[A-Z]/.test(issue.message) ? `is wrong (${issue.message})` : issue.message + got;
  throw new FieldframeError(code, `${path === null ? subject : `${subject}: ${path}`} ${reason}.`);
}
