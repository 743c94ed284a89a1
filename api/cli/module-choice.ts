import type { ModuleChoice } from "../../src/profibus/config/configuration";

/** `--module NAME`, or `--module #INDEX` where names repeat. */
export function moduleChoice(text: string): ModuleChoice {
  return /^#\d+$/.test(text) ? { index: Number(text.slice(1)) } : { name: text };
}
