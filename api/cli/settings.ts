import type { Command, Option } from "commander";
import { dirname, resolve } from "node:path";
import { about, FieldframeError, messageOf } from "../../src/base/errors";
import { readUserFile } from "../../src/base/files";

const VERSION = "1";

/** Each flag can also come from a variable, and below that, from a settings file. */
export function withSettings(command: Command): Command {
  command.option("--settings <file>", "a YAML file with values for these flags");
  command.addHelpText(
    "after",
    "\nA variable such as FIELDFRAME_LOG_LEVEL goes before the file, and a flag before both.",
  );
  return command.hook("preAction", () => takeSettings(command));
}

/** @param only These flags alone, while others that the file names may not be declared yet. */
export async function takeSettings(command: Command, only?: string[]): Promise<void> {
  for (const option of command.options.filter((each) => only?.includes(each.name()) ?? true)) {
    const variable = `FIELDFRAME_${option.name().replaceAll("-", "_").toUpperCase()}`;
    const text = process.env[variable];
    if (text) take(command, option, valueOf(option, text, ".", variable), "env");
  }
  const path = command.getOptionValue("settings") as string | undefined;
  if (path === undefined) return;
  const [bytes, { parseYaml }] = [readUserFile(path), await import("../../src/base/yaml.js")];
  try {
    apply(command, parseYaml(bytes, "settings.invalid"), dirname(path), only);
  } catch (error) {
    throw about(path, error);
  }
}

function take(command: Command, option: Option, value: unknown, source: "env" | "config"): void {
  const name = option.attributeName();
  if ((command.getOptionValueSource(name) ?? "default") === "default")
    command.setOptionValueWithSource(name, value, source);
}

function apply(command: Command, content: unknown, folder: string, only: string[] | undefined): void {
  const { version, ...settings } = (typeof content === "object" ? (content ?? {}) : {}) as Record<string, unknown>;
  if (version !== VERSION) throw invalid(`It must have "version: ${VERSION}"; a higher one needs a newer Fieldframe.`);
  const options = command.options.filter((option) => option.name() !== "settings");
  for (const [key, stated] of Object.entries(settings)) {
    if (only?.includes(key) === false) continue;
    const option = options.find((each) => [each.attributeName(), each.name()].includes(key));
    if (!option) throw invalid(`"${key}" is none of ${options.map((each) => each.attributeName()).join(", ")}.`);
    take(command, option, valueOf(option, stated, folder, key), "config");
  }
}

/** A list is a flag that is repeated. A path is relative to the file. */
function valueOf(option: Option, stated: unknown, folder: string, name: string): unknown {
  const isPath = (text: string): boolean =>
    /<(file|dir)>/.test(option.flags) || (option.name() === "dtm" && text.startsWith("."));
  let value: unknown;
  try {
    for (const text of [stated].flat()) {
      if (typeof text !== "string" || text === "") throw new Error("It must have a value, or a list of values.");
      if (value !== undefined && !Array.isArray(value)) throw new Error("It takes one value.");
      if (!option.required && !/^(true|false)$/i.test(text)) throw new Error("It must be true or false.");
      const given = isPath(text) ? resolve(folder, text) : text;
      value = option.required ? (option.parseArg?.(given, value) ?? given) : /^true$/i.test(text);
    }
  } catch (error) {
    throw invalid(`${name}: ${messageOf(error)}`);
  }
  return value;
}

function invalid(message: string): FieldframeError {
  return new FieldframeError("settings.invalid", message);
}
