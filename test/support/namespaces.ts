import { join } from "node:path";
import { scratchFolder } from "./cleanup";
import { background, eventually, MAIN, ROOT, run } from "./processes";

/** It lasts as long as one process. Its own /sys shows its own interfaces. */
async function namespace(...launcher) {
  const holder = background(launcher[0], [
    ...launcher.slice(1),
    "sh",
    "-c",
    "mount -t sysfs none /sys; ip link set lo up; echo ready; exec sleep 600",
  ]);
  await holder.printed(/(ready)/);
  const enter = ["-t", holder.pid, "-U", "-n", "-m", "--preserve-credentials", `--wd=${ROOT}`];
  const own = {
    pid: holder.pid,
    enter,
    run: (...command) => run("nsenter", [...enter, ...command]),
    ip: async (words) => expect(await own.run("ip", ...words.split(" "))).toMatchObject({ code: 0 }),
    fieldframe: (...args) => own.run(process.execPath, MAIN, ...args),
    async simulate(...args) {
      const child = background("nsenter", [...enter, process.execPath, MAIN, "sim", ...args]);
      return { ...child, port: await child.printed(/Listening on (.+)/) };
    },
    async serve() {
      const child = background("nsenter", [...enter, process.execPath, MAIN, "serve", "--data", scratchFolder()]);
      const url = await child.printed(/listening on (\S+)/);
      const call = async (method, path, body = undefined) => {
        const data = body === undefined ? [] : ["-d", JSON.stringify(body)];
        return JSON.parse(
          (
            await own.run(
              "curl",
              "-s",
              "--noproxy",
              "*",
              "-X",
              method,
              "-H",
              "Prefer: wait=60",
              ...data,
              `${url}/v1/projects/default/nodes/${path}`,
            )
          ).stdout || "null",
        );
      };
      return { ...child, call };
    },
    /** Gives the way to end the capture, which gives its file. A datagram to port 9 marks each end. */
    async capture(name, target) {
      const path = join(scratchFolder(), "traffic.pcapng");
      const child = background("nsenter", [
        ...enter,
        "sh",
        "-c",
        `exec tshark -n -l -P -i ${name} -w ${path} -T fields -e udp.dstport -e data.data 2>/dev/null`,
      ]);
      const mark = (word) =>
        eventually(async () => {
          await own.run("bash", "-c", `printf ${word} >/dev/udp/${target}/9`);
          expect(child.output()).toContain(Buffer.from(word).toString("hex"));
        });
      await mark("start");
      return () =>
        mark("stop")
          .then(() => child.stop("SIGINT"))
          .then(() => path);
    },
  };
  return own;
}

/** Two hosts that reach nothing but each other: `near` has the interface `near0`, and `far` has `far0`. */
export async function twoHosts() {
  const near = await namespace("unshare", "-rnm");
  const far = await namespace("nsenter", ...near.enter, "unshare", "-nm");
  await near.ip(`link add near0 type veth peer name far0 netns ${far.pid}`);
  await near.ip("link set near0 up");
  await far.ip("link set far0 up");
  return { near, far };
}
