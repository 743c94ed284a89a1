// The last step of the build: adds to tsoa's specification what its decorators cannot say once for all routes.
import { readFileSync, writeFileSync } from "node:fs";
import { FDT_SERVICES } from "../../../schemas/fdt-services";
import { levelOf } from "../levels";
import { DEVICE_TYPE, EXAMPLES, TEXT_EXAMPLES, UUID } from "./examples";
import { fdiOperations } from "./fdi";
import { PACKAGE } from "./fdi-examples";

interface Schema {
  $ref?: string;
  anyOf?: Schema[];
  type?: string;
  format?: string;
}

interface Body {
  description?: string;
  required?: boolean;
  content?: Record<string, { schema: Schema; example?: unknown }>;
}

interface Parameter {
  name: string;
  in: string;
  description?: string;
  schema: Schema;
  example?: unknown;
}

interface Operation {
  operationId: string;
  summary?: string;
  description?: string;
  security?: object[];
  "x-level"?: string;
  tags: string[];
  parameters: Parameter[];
  requestBody?: Body;
  responses: Record<string, Body>;
}

interface Specification {
  components: { securitySchemes?: object; schemas: Record<string, object> };
  paths: Record<string, Record<string, Operation>>;
}

const COMMON = new Map([
  ["limit", "The most items on this page, up to 1000."],
  ["language", "Such as `de`: the texts in this language, where there are any."],
  ["cursor", "The `next` of the page before."],
]);

function header(name: string, description: string, example?: string): Parameter {
  return { name, in: "header", description, schema: { type: "string" }, example };
}

function exampleOf(schema: Schema, contentType: string): unknown {
  const name = (schema.anyOf?.[0] ?? schema).$ref?.split("/").at(-1) ?? "";
  const item = /^Page_(\w+)_$/.exec(name)?.[1];
  const example = TEXT_EXAMPLES[contentType] ?? EXAMPLES[item ?? name];
  if (example === undefined) throw new Error(`api/rest/openapi/examples.ts has no example for "${name}".`);
  return item === undefined ? example : { items: [example], next: null };
}

function pathExample(path: string, { tags }: Operation, name: string): unknown {
  if (tags.includes("Parameters") || tags.includes("Backup")) {
    return { project: "demo", node: "dp1-20", id: "AnalogInputFB.1.HI_LIM", snapshot: 1, other: 1 }[name];
  }
  if (name === "node" && /\/(signal|reset|device\/(modules|ports))$/.test(path)) return "pn1-cabinet-4";
  if (name === "name") return path.includes("/tokens/") ? "night-shift" : "fdi-profibus.xsd";
  if (name === "id" && path.includes("/packages/")) return PACKAGE;
  if (name === "node" && /\/fdi\/(?!.*Direct)/.test(path)) return "dp1";
  const id = path.includes("/channels/") ? "4.out.0" : path.includes("/jobs/") ? UUID : DEVICE_TYPE;
  const node = tags.includes("Buses") || tags.includes("Connections") ? "dp1" : "dp1-5";
  return { project: "demo", node, slot: 0, index: 1, id, ref: UUID }[name];
}

function complete(path: string, method: string, operation: Operation): void {
  const { operationId, parameters, responses } = operation;
  operation.summary = operationId
    .replace(/(?!^)[A-Z]/g, (first) => ` ${first.toLowerCase()}`)
    .replace(/bmcp|dtm|Fd[it]|\bio\b/g, (name) => name.toUpperCase());
  operation["x-level"] = levelOf(method, path);
  operation.security = operation["x-level"] === "none" ? [] : [{ token: [] }, {}];
  for (const parameter of parameters) {
    parameter.description ??= COMMON.get(parameter.name);
    if (parameter.in === "path") parameter.example = pathExample(path, operation, parameter.name);
    if (["limit", "api", "subslot", "identNumber"].includes(parameter.name)) parameter.schema = { type: "integer" };
  }
  const computes = /^(StartScan|StartInventory|Connect|BuildBmcp|(Split|Check)IndividualParameters)$/.test(operationId);
  if (method !== "get" && path.includes("{project}") && !computes) {
    parameters.push(header("If-Match", "The ETag that was read. If it is no longer current, nothing changes."));
    parameters.push(header("Lock-Token", "Needed to change the stored data of a locked node."));
  }
  if (operationId === "StreamEvents")
    parameters.push(header("Last-Event-ID", "The id of the last event that was read."));
  if ("202" in responses || operationId === "GetJob") {
    parameters.push(header("Prefer", "`wait=SECONDS` waits for the job to end.", "wait=60"));
  }
  const file = { "application/octet-stream": { schema: { type: "string", format: "binary" } } };
  if (["AddDeviceTypes", "StartImport", "DraftFromDocument"].includes(operationId))
    operation.requestBody = { required: true, content: file };
  if (responses["200"]?.content?.["application/octet-stream"])
    responses["200"] = { description: "The file", content: file };
  responses.default = {
    description: "A problem document. Its `code` is stable.",
    content: { "application/problem+json": { schema: { $ref: "#/components/schemas/Problem" } } },
  };
  for (const body of [operation.requestBody, ...Object.values(responses)]) {
    for (const [contentType, media] of Object.entries(body?.content ?? {}))
      media.example ??= exampleOf(media.schema, contentType);
  }
}

const [from, to] = process.argv.slice(2) as [string, string];
const specification = JSON.parse(readFileSync(from, "utf8")) as Specification;
const FDI = "/v1/projects/{project}/nodes/{node}/fdi/";
const FDT = FDI.replace("fdi", "fdt");
const { [`${FDI}{method}`]: generic, [`${FDT}{service}`]: genericFdt, ...paths } = specification.paths;
for (const [method, operation] of fdiOperations(specification.components.schemas)) {
  const { tags, parameters } = structuredClone(generic!.post!);
  paths[FDI + method] = {
    post: { tags, parameters: parameters.filter(({ name }) => name !== "method"), ...operation } as Operation,
  };
}
for (const [service, [, description]] of Object.entries(FDT_SERVICES)) {
  const { parameters, ...operation } = structuredClone(genericFdt!.post!);
  const xml = (): Body["content"] => ({ "application/xml": { schema: { type: "string" } } });
  const own = parameters.filter(
    ({ name }) => name !== "service" && (name !== "channel" || service === "GetChannelParameters"),
  );
  const bodies = {
    requestBody: { required: false, content: xml() },
    responses: { 200: { description: "An FDT 1.2.1 document", content: xml() } },
  };
  paths[FDT + service] = {
    post: { ...operation, operationId: `Fdt${service}`, tags: ["FDT XML"], description, parameters: own, ...bodies },
  };
}
specification.paths = paths;
for (const [path, operations] of Object.entries(paths)) {
  for (const [method, operation] of Object.entries(operations)) complete(path, method, operation);
}
specification.components.securitySchemes = {
  token: { type: "http", scheme: "bearer", description: "Needed once the service has tokens." },
};
writeFileSync(to, `${JSON.stringify(specification, null, 2)}\n`);
