import { startPortProcess } from "../../base/child";
import type { StartSupervisor, SupervisorApi } from "./api";

// prettier-ignore
const METHODS = {
  state: true, counters: true, identify: true, get: true, set: true, read: true, connect: true, write: true, release: true,
} as const;

export const startSupervisorProcess: StartSupervisor = (port, onEvent) =>
  startPortProcess<SupervisorApi>("dist/src/profinet/supervisor/main.js", METHODS, port, onEvent);
