// The least that Node can do: send the next prepared request as soon as a reply is whole. No idle time, no checks.
const { openSync, writeSync } = require("node:fs");
const { ReadStream } = require("node:tty");
const { encodeTelegram } = require("../../dist/src/profibus/fdl/telegram");

const [port, seconds, ...addresses] = process.argv.slice(2);
const EXCHANGE_REPLY_LENGTH = 11;

const srd = (da, fc, data, dsap) =>
  encodeTelegram({ kind: "data", da: Number(da), sa: 2, fc, dsap, ssap: dsap && 62, data: Buffer.from(data, "hex") });
const startUp = addresses.flatMap((da) => [srd(da, 0x6d, "881e010bff0500", 61), srd(da, 0x5d, "31", 62)]);
const cycle = [0x7d, 0x5d].flatMap((fc) => addresses.map((da) => srd(da, fc, "0000")));

const fd = openSync(port, "r+");
const input = new ReadStream(fd);
input.setRawMode(true);
let [count, missing] = [0, 0];

function send() {
  missing = startUp.length > 0 ? 1 : EXCHANGE_REPLY_LENGTH;
  writeSync(fd, startUp.shift() ?? cycle[count++ % cycle.length]);
}

input.on("data", (bytes) => (missing -= bytes.length) <= 0 && send());
send();
setTimeout(() => {
  const [first, cpu] = [count, process.cpuUsage()];
  setTimeout(() => {
    const { user, system } = process.cpuUsage(cpu);
    console.log(JSON.stringify({ perSecond: (count - first) / seconds, cpuUs: (user + system) / (count - first) }));
    process.exit();
  }, 1000 * seconds);
}, 2000);
