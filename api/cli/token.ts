import { Tokens } from "../../frame/access/tokens";
import type { UserLevel } from "../../frame/sdk";
import { dataFolder } from "./data-folder";
import { note, print, table, type OutputOptions } from "./output";

export interface TokenOptions extends OutputOptions {
  data?: string;
  demo?: boolean;
}

export function addToken(name: string, options: TokenOptions & { level: UserLevel }): void {
  const made = new Tokens(dataFolder(options)).add({ name, level: options.level });
  print(options, made, () => made.token);
  note("This is the only time that it is shown. Every request now needs a token.");
}

export function listTokens(options: TokenOptions): void {
  const items = new Tokens(dataFolder(options)).all;
  print(options, { items, next: null }, () =>
    table([["Name", "Level", "Created"], ...items.map(({ name, level, created }) => [name, level, created])]),
  );
}

export function revokeToken(name: string, options: TokenOptions): void {
  new Tokens(dataFolder(options)).revoke(name);
}
