import { readdirSync, readFileSync } from "node:fs";
import { FieldframeError } from "../src/base/errors";
import { packagePath } from "../src/base/package";

export interface SchemaInfo {
  name: string;
  path: string;
}

export function schemaNames(): string[] {
  return ["xsd", "json"].flatMap((folder) => readdirSync(packagePath(`schemas/${folder}`)).sort());
}

export function schemaFile(name: string): Uint8Array {
  if (schemaNames().includes(name)) return readFileSync(packagePath(`schemas/${name.split(".").at(-1)!}/${name}`));
  throw new FieldframeError("route.notFound", `There is no such schema. There are ${schemaNames().join(", ")}.`);
}
