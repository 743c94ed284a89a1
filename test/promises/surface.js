// Prints what programs can rely on in a built checkout, as JSON: its routes, commands and exports.
// Usage: node test/promises/surface.js CHECKOUT

const { mkdtempSync, rmSync, writeFileSync } = require("node:fs");
const { tmpdir } = require("node:os");
const { join, resolve } = require("node:path");
const ts = require("typescript");

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object ?? {}).map(([key, value]) => [key, change(value, key)]));
const optional = (name, isRequired) => (isRequired ? name : `${name}?`);

/** A JSON schema without its prose. "#Name" is a reference, and a field that may be left out ends in "?". */
function shapeOf({ nullable, ...schema } = {}) {
  const { $ref, anyOf = schema.oneOf, allOf, type = "any", properties, required = [], minimum, maximum } = schema;
  if (nullable) return { anyOf: [shapeOf(schema), "null"] };
  if ($ref) return `#${$ref.split("/").at(-1)}`;
  if (anyOf) return { anyOf: anyOf.map((each) => shapeOf(each)) };
  if (allOf) return { allOf: allOf.map((each) => shapeOf(each)) };
  if (schema.enum) return { enum: schema.enum };
  if (type === "array") return { list: shapeOf(schema.items) };
  if (type !== "object") return (minimum ?? maximum) === undefined ? type : { type, minimum, maximum };
  const fields = Object.entries(properties ?? {}).map(([name, each]) => [
    optional(name, required.includes(name)),
    shapeOf(each),
  ]);
  const rest = schema.additionalProperties;
  return { fields: Object.fromEntries(fields), rest: rest ? shapeOf(rest === true ? {} : rest) : undefined };
}

/** A request and its answers are objects with fields too, so that one comparison serves for all. */
function routeOf({ operationId, "x-level": level, parameters = [], requestBody, responses }) {
  const byType = (content) => ({ fields: mapValues(content, ({ schema }) => shapeOf(schema)) });
  const fields = parameters.map((each) => [optional(`${each.in} ${each.name}`, each.required), shapeOf(each.schema)]);
  if (requestBody) {
    const bodies = Object.entries(requestBody.content).map(([type, { schema }]) => [`${type}?`, shapeOf(schema)]);
    fields.push([optional("body", requestBody.required), { fields: Object.fromEntries(bodies) }]);
  }
  return {
    operationId,
    level,
    request: { fields: Object.fromEntries(fields) },
    response: { fields: mapValues(responses, ({ content }) => byType(content)) },
  };
}

function restOf({ paths, components }) {
  const routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => [`${method.toUpperCase()} ${path}`, routeOf(operation)]),
  );
  return { routes: Object.fromEntries(routes), schemas: mapValues(components.schemas, (schema) => shapeOf(schema)) };
}

function flagOf({ required, optional, short, argChoices, defaultValue, envVar, mandatory }) {
  const takes = required ? "value" : optional ? "optional value" : undefined;
  return {
    takes,
    short,
    choices: argChoices,
    default: defaultValue,
    variable: envVar,
    mandatory: mandatory || undefined,
  };
}

function commandsOf(command, name = command.name()) {
  const own = {
    aliases: command.aliases(),
    arguments: command.registeredArguments.map(({ required, variadic, argChoices }) => ({
      mandatory: required || undefined,
      variadic: variadic || undefined,
      choices: argChoices,
    })),
    flags: Object.fromEntries(command.options.map((option) => [option.long, flagOf(option)])),
  };
  return Object.assign({ [name]: own }, ...command.commands.map((each) => commandsOf(each, `${name} ${each.name()}`)));
}

/** The variables and the keys of a settings file that reach a flag. Each is tried, with the command's action taken out. */
async function settingsOf(createProgram) {
  const folder = mkdtempSync(join(tmpdir(), "fieldframe-"));
  const [file, found] = [join(folder, "settings.yaml"), {}];
  const reaches = async (name, option, args) => {
    const program = await createProgram();
    const command = program.commands.find((each) => each.name() === name).action(() => undefined);
    await program.parseAsync([name, ...args], { from: "user" }).catch(() => undefined);
    return (command.getOptionValueSource(option.attributeName()) ?? "default") !== "default";
  };
  for (const command of (await createProgram()).commands) {
    if (!command.options.some(({ long }) => long === "--settings")) continue;
    const names = (found[command.name()] = []);
    for (const option of command.options) {
      const value = option.argChoices?.[0] ?? (option.required ? "1" : "true");
      const variable = `FIELDFRAME_${option.name().replaceAll("-", "_").toUpperCase()}`;
      process.env[variable] = value;
      if (await reaches(command.name(), option, [])) names.push(variable);
      delete process.env[variable];
      for (const key of option.long === "--settings" ? [] : new Set([option.attributeName(), option.name()])) {
        writeFileSync(file, `version: 1\n${key}: ${value}\n`);
        if (await reaches(command.name(), option, ["--settings", file])) names.push(key);
      }
    }
  }
  rmSync(folder, { recursive: true });
  return found;
}

function typeOf(checker, symbol) {
  const isPublic = ({ valueDeclaration: declaration, name }) =>
    !/^(#|__@|prototype$)/.test(name) &&
    !(declaration && ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.NonPublicAccessibilityModifier);
  const membersOf = (type) =>
    type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection) && !checker.isArrayLikeType(type)
      ? checker
          .getPropertiesOfType(type)
          .filter(isPublic)
          .map(({ name, flags }) => optional(name, !(flags & ts.SymbolFlags.Optional)))
      : [];
  const type = checker.getDeclaredTypeOfSymbol(symbol);
  const variants = type.isUnion() ? type.types : [type];
  const lists = {
    members: [...new Set(variants.flatMap(membersOf))],
    values: variants.filter((each) => each.isLiteral()).map(({ value }) => value),
    statics: symbol.flags & ts.SymbolFlags.Class ? membersOf(checker.getTypeOfSymbol(symbol)) : [],
  };
  return mapValues(lists, (list) => (list.length > 0 ? list.sort() : undefined));
}

function exportsOf(root) {
  const entries = Object.entries(require(join(root, "package.json")).exports);
  const typed = entries.filter(([, { types }]) => types);
  const program = ts.createProgram(
    typed.map(([, { types }]) => join(root, types)),
    { module: ts.ModuleKind.Node16, strict: true, types: [], lib: ["lib.es2023.d.ts"] },
  );
  const checker = program.getTypeChecker();
  const [values, types] = [Object.fromEntries(entries.map(([name]) => [join("fieldframe", name), "entry"])), {}];
  for (const [name, entry] of typed) {
    const path = join("fieldframe", name);
    const runtime = require(join(root, entry.default));
    const module = checker.getSymbolAtLocation(program.getSourceFile(join(root, entry.types)));
    for (const exported of checker.getExportsOfModule(module)) {
      const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
      const key = `${path} ${exported.name}`;
      if (exported.name in runtime) values[key] = typeof runtime[exported.name];
      if (symbol.flags & ts.SymbolFlags.Type) types[key] = typeOf(checker, symbol);
    }
  }
  return { values, types };
}

async function surfaceOf(root) {
  const { createProgram } = require(join(root, "dist/api/cli/program.js"));
  return {
    ...restOf(require(join(root, "openapi.json"))),
    commands: commandsOf(await createProgram()),
    settings: await settingsOf(createProgram),
    ...exportsOf(root),
  };
}

/** One line for each route, schema, command or export, so that two releases can be compared with diff. */
function textOf(surface) {
  const lines = (object, show) =>
    `{\n${Object.entries(object)
      .map(([key, value]) => `${JSON.stringify(key)}: ${show(value)}`)
      .join(",\n")}\n}`;
  return lines(surface, (part) => lines(part, JSON.stringify));
}

surfaceOf(resolve(process.argv[2])).then((surface) => console.log(textOf(surface)));
