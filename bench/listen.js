const { SystemClock } = require("../dist/src/base/clock");
const { encodeTelegram } = require("../dist/src/profibus/fdl/telegram");
const { Line } = require("../dist/src/profibus/line/line");
const { median, range, timeMs } = require("./support");

const BAUD = 12_000_000;
const [CHARACTER, TSYN, MIN_TSDR] = [11, 33, 11];
const CYCLES = 1000;
const CHUNK = 4096;

/** 125 slaves with this much data each way, which changes in every cycle. The pauses are the shortest that are allowed. */
function stream(length) {
  const parts = [];
  for (let cycle = 0; cycle < CYCLES; cycle++) {
    const data = new Uint8Array(length).fill(cycle);
    for (const address of range(1, 125)) {
      parts.push(encodeTelegram({ kind: "data", da: address, sa: 0, fc: cycle % 2 ? 0x5d : 0x7d, data }));
      parts.push(encodeTelegram(length > 0 ? { kind: "data", da: 0, sa: address, fc: 0x08, data } : { kind: "ack" }));
    }
  }
  const bytes = Buffer.concat(parts);
  return { bytes, ms: (1000 * (CHARACTER * bytes.length + (parts.length / 2) * (TSYN + MIN_TSDR))) / BAUD };
}

module.exports = async function listen(report) {
  for (const length of [0, 2, 32]) {
    const { bytes, ms } = stream(length);
    let port;
    const open = async (listener) => ((port = listener), { warnings: [], close: async () => undefined });
    const line = new Line(
      { port: { tcp: "" }, baud: BAUD, address: 0, listenOnly: true },
      open,
      new SystemClock(),
      () => undefined,
    );
    await line.open();
    const feed = () => {
      for (let at = 0; at < bytes.length; at += CHUNK) port.onData(bytes.subarray(at, at + CHUNK));
    };
    const times = range(0, 7).map(() => timeMs(feed));
    const { stations } = await line.heard();
    await line.close();
    if (stations.filter(({ exchanges }) => exchanges === 7 * CYCLES).length !== 125)
      throw new Error("Telegrams were missed.");
    const detail = `${median(times).toFixed(0)} ms for ${ms.toFixed(0)} ms of the line`;
    report({
      what: `with ${length} bytes each way, times as fast as real time`,
      value: ms / median(times),
      atLeast: 5,
      detail,
    });
  }
};
