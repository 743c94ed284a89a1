#!/usr/bin/env node
import { CommanderError } from "commander";
import { FieldframeError } from "../../src/base/errors";
import { reportError, UsageError } from "./output";
import { runProgram } from "./program";
import { tolerateClosedOutput } from "./signals";

tolerateClosedOutput();
runProgram(process.argv.slice(2)).catch((error: unknown) => {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
    return;
  }
  if (error instanceof FieldframeError || error instanceof UsageError) reportError(error);
  else console.error(error);
  process.exitCode = error instanceof UsageError ? 2 : 1;
});
