import type { TableCell, TransferResult } from "../../frame/sdk";
import { FieldframeError, messageOf } from "../../src/base/errors";

/** The command line itself is wrong. */
export class UsageError extends Error {}

export interface OutputOptions {
  json?: boolean;
}

export type Cell = TableCell;

/** A file's or a device's text must not drive the terminal. */
function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n]/gu, "?");
}

export function table(rows: readonly Cell[][]): string {
  const cells = rows.map((row) => row.map((cell) => String(cell ?? "").replace(/\s/g, " ")));
  const widths = (cells[0] ?? []).map((_, column) =>
    cells.reduce((width, row) => Math.max(width, row[column]?.length ?? 0), 0),
  );
  return cells
    .map((row) =>
      row
        .map((cell, column) => cell.padEnd(widths[column] ?? 0))
        .join("  ")
        .trimEnd(),
    )
    .join("\n");
}

/** The REST body with `--json`, and else the same for people. */
export function print({ json }: OutputOptions, body: unknown, forPeople: () => string): void {
  console.log(json ? JSON.stringify(body, null, 2) : printable(forPeople()));
}

export function note(text: string): void {
  console.error(printable(text));
}

export function reportError(error: unknown): void {
  note(`fieldframe: ${messageOf(error)}${error instanceof FieldframeError ? ` [${error.code}]` : ""}`);
}

/** Each device's notes and error go to standard error. One that has failed fails the command. */
export function concludeTransfer({ devices, failed }: TransferResult): void {
  for (const { node, state, error, notes } of devices) {
    for (const text of state === "skipped" ? [] : notes) note(`Station ${node}: ${text}`);
    if (error) note(`Station ${node}: ${error.detail} [${error.code}]`);
  }
  if (failed > 0) process.exitCode = 1;
}
