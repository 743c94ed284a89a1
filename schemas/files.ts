import { readdirSync, readFileSync } from "node:fs";
import { FieldframeError } from "../src/base/errors";
import { packagePath } from "../src/base/package";

export interface SchemaInfo {
  name: string;
  path: string;
}

const FOLDER = "schemas/xsd";

export function schemaNames(): string[] {
  return readdirSync(packagePath(FOLDER)).sort();
}

export function schemaFile(name: string): Uint8Array {
  if (schemaNames().includes(name)) return readFileSync(packagePath(`${FOLDER}/${name}`));
  throw new FieldframeError("route.notFound", `There is no such schema. There are ${schemaNames().join(", ")}.`);
}
