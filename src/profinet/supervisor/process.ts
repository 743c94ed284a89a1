import { startPortProcess } from "../../base/child";
import type { StartSupervisor, SupervisorApi } from "./api";

export const startSupervisorProcess: StartSupervisor = (port, onEvent) =>
  startPortProcess("dist/src/profinet/supervisor/main.js", port, onEvent) as SupervisorApi;
