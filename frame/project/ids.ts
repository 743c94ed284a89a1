import { FieldframeError } from "../../src/base/errors";

/** Ids stand in URLs and messages as they are. */
export function checkedId(id: string, what: string): string {
  if (/^\w[\w.:-]{0,127}$/.test(id)) return id;
  const rule = "up to 128 letters, digits and _ . : -, and starts with a letter, a digit or _";
  throw new FieldframeError("request.invalid", `${what} is ${rule}; got ${JSON.stringify(id.slice(0, 140))}.`);
}
