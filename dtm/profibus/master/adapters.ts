import { readdirSync } from "node:fs";
import type { Adapter } from "../../../frame/sdk";

export async function serialAdapters(): Promise<Adapter[]> {
  try {
    const { SerialPort } = await import("serialport");
    return (await SerialPort.list()).map(({ path, manufacturer, pnpId }) => ({
      kind: "serial",
      name: path,
      description: pnpId ?? manufacturer,
    }));
  } catch {
    // serialport asks udevadm, which containers and small systems lack.
    return readdirSync("/dev")
      .filter((name) => /^tty(USB|ACM|AMA|S)\d+$/.test(name))
      .map((name) => ({ kind: "serial", name: `/dev/${name}` }));
  }
}
