import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { hasNats, postgresPrograms } from "./servers";

export const SHARED_DATA = join(__dirname, "../../../shared/data");
const PCAP = join(__dirname, "../../node_modules/pcap/build/Release/pcap_binding.node");

function needing(present, what) {
  return (name, suite) => (present() ? describe(name, suite) : describe.skip(`${name} (needs ${what})`, suite));
}

export const describeWithData = needing(() => existsSync(SHARED_DATA), "the vendors' files in ../shared/data");
export const describeWithProgram = (programs, name, suite) =>
  needing(() => programs.every((program) => !spawnSync(program, ["--version"]).error), programs.join(", "))(
    name,
    suite,
  );
export const describeWithNamespaces = needing(
  () =>
    spawnSync("unshare", ["-rn", "sh", "-c", "ip link add name v0 type veth peer name v1 && tshark -v && curl -V"])
      .status === 0 && existsSync(PCAP),
  "network namespaces, ip, tshark, curl and libpcap",
);
export const describeWithSocat = (name, suite) => describeWithProgram(["socat"], name, suite);

export const describeWithServers = needing(() => hasNats() && postgresPrograms(), "nats-server and PostgreSQL");

export const describeWithMounts = needing(
  () => spawnSync("unshare", ["-rm", "sh", "-c", "mount -t tmpfs small /tmp && nsenter -V"]).status === 0,
  "mount namespaces",
);
