import { readFileSync } from "node:fs";
import { join } from "node:path";
import { loadGsd } from "../../src/profibus/gsd/load";
import { parseGsd } from "../../src/profibus/gsd/parse";

export const hex = (text) => Buffer.from(text.replace(/\s/g, ""), "hex");
export const toHex = (bytes) => Buffer.from(bytes).toString("hex");

export const demoPath = (name) => join(__dirname, "../../sim/demo", name);
export const demoFile = (name) => readFileSync(demoPath(name));

export const VALVES = loadGsd(demoPath("DEMOFF01.gsd"));
export const REMOTE_IO = loadGsd(demoPath("DEMOFF02.gsd"));
export const TRANSMITTER = loadGsd(demoPath("DEMOFF03.gsd"));
export const POSITIONER = loadGsd(demoPath("DEMOFF04.gsd"));
export const HART_IO = loadGsd(demoPath("DEMOFF05.gsd"));
export const DRIVE = loadGsd(demoPath("DEMOFF06.gsd"));
export const FLOW = loadGsd(demoPath("DEMOFF07.gsd"));

export const named = (...names) => names.map((name) => ({ name }));
export const IO_MODULES = named("8 DI", "8 DO", "2 AI", "2 AO");

/** The body starts on line 3. */
export const gsdText = (body, ident = "0x1234") => `#Profibus_DP\nIdent_Number = ${ident}\n${body.trim()}\n`;
export const gsd = (body, ident = undefined) => parseGsd(gsdText(body, ident));

/** What a call throws, to be matched like any object. */
export function thrown(call) {
  try {
    call();
  } catch (error) {
    return { code: error.code, message: error.message, ...error.details };
  }
  throw new Error("Nothing was thrown");
}

export const containing = (text) =>
  typeof text === "string" ? expect.stringContaining(text) : expect.stringMatching(text);
