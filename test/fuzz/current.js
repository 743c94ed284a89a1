// The input in hand is kept in a file, where it outlives a process that hangs or dies: number, length, bytes.
const { openSync, readFileSync, writevSync } = require("node:fs");
const { join } = require("node:path");

/** Gives a function that notes an input. Without one, it notes that seeds are being made. */
function currentWriter(folder) {
  const file = openSync(join(folder, "current"), "r+");
  const head = Buffer.alloc(8);
  let count = 0;
  return (input) => {
    head.writeUInt32BE(input ? ++count : 0);
    head.writeUInt32BE(input?.length ?? 0, 4);
    writevSync(file, input ? [head, input] : [head], 0);
  };
}

function readCurrent(folder) {
  const bytes = readFileSync(join(folder, "current"));
  return { number: bytes.readUInt32BE(), input: bytes.subarray(8, 8 + bytes.readUInt32BE(4)) };
}

module.exports = { currentWriter, readCurrent };
