import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder } from "./cleanup";

const tshark = (...args) =>
  execFileSync("tshark", ["-n", ...args], {
    encoding: "utf8",
    maxBuffer: 2 ** 28,
    stdio: ["ignore", "pipe", "ignore"],
  });

/** A pcap file of these Ethernet frames. */
export function captureOf(frames) {
  const words = (...values) => Buffer.from(new Uint32Array(values).buffer);
  const path = join(scratchFolder(), "traffic.pcap");
  const records = frames.flatMap((frame, at) => [words(0, at, frame.length, frame.length), frame]);
  writeFileSync(path, Buffer.concat([words(0xa1b2c3d4, 0x0004_0002, 0, 0, 0xffff, 1), ...records]));
  return path;
}

/** For each frame that passes the filter, the values of each field. */
export function fieldsOf(path, filter, fields) {
  const rows = JSON.parse(tshark("-r", path, "-Y", filter, "-T", "json", ...fields.flatMap((field) => ["-e", field])));
  return rows.map(({ _source: { layers } }) => layers);
}

/** By frame number, from 1. */
export function framesOf(path) {
  const plain = join(scratchFolder(), "plain.pcap");
  tshark("-r", path, "-F", "pcap", "-w", plain);
  const [bytes, frames] = [readFileSync(plain), [undefined]];
  for (let at = 24; at < bytes.length; at += 16 + frames.at(-1).length)
    frames.push(bytes.subarray(at + 16, at + 16 + bytes.readUInt32LE(at + 8)));
  return frames;
}

/** Wireshark's expert group "Sequence". On TCP it holds the kernel's repeats, resets and acknowledgements. */
const SEQUENCE_GROUP = String(0x0200_0000);

/** What tshark finds malformed, warns of, or cannot place. How the kernel runs TCP is not the product's doing. */
export function complaints(path, more = "") {
  const fields = ["frame.number", "_ws.col.Info", "_ws.expert.message", "_ws.expert.group", "tcp.stream"];
  const isKernels = (row) => row["tcp.stream"] && row["_ws.expert.group"].every((group) => group === SEQUENCE_GROUP);
  const faulty = `_ws.malformed || pn.undecoded || ff.unknown_data || ff.unknown_service ${more}`;
  const warned = fieldsOf(path, `_ws.expert.severity >= "Warning"`, fields).filter((row) => !isKernels(row));
  return [...fieldsOf(path, faulty, fields), ...warned];
}
