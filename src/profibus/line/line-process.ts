import { startPortProcess } from "../../base/child";
import type { LineApi, StartLine } from "./api";

// prettier-ignore
const METHODS = {
  open: true, status: true, probe: true, class2: true, ms2Initiate: true, ms2Request: true, ms2Abort: true,
  setMode: true, clear: true, setSlaves: true, slaves: true, slave: true, setOutputs: true, globalControl: true, ms1Request: true,
  acknowledge: true,
  heard: true, heardStation: true, telegrams: true,
} as const;

export const startLineProcess: StartLine = (settings, onEvent) =>
  startPortProcess<LineApi>("dist/src/profibus/line/main.js", METHODS, settings, onEvent);
