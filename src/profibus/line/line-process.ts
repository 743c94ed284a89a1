import { startPortProcess } from "../../base/child";
import type { LineApi, StartLine } from "./api";

export const startLineProcess: StartLine = (settings, onEvent) =>
  startPortProcess("dist/src/profibus/line/main.js", settings, onEvent) as LineApi;
