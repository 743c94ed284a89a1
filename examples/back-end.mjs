// An engineering back end: a GSD and a module list in, a BMCP and a channel CSV out. It needs no bus.
//
//   node examples/back-end.mjs http://127.0.0.1:6245 sim/demo/DEMOFF02.gsd examples/modules.json out
import { mkdir, readFile, writeFile } from "node:fs/promises";
import { basename, join } from "node:path";

const [service, gsdPath, listPath, folder] = process.argv.slice(2);

async function call(method, path, body) {
  const response = await fetch(service + path, { method, body: Buffer.isBuffer(body) ? body : JSON.stringify(body) });
  const answer = response.status === 204 ? undefined : await response.json();
  if (!response.ok) throw new Error(`${answer.detail} [${answer.code}]`);
  return answer;
}

async function* everyItem(path) {
  for (let query = ""; query !== undefined;) {
    const { items, next } = await call("GET", path + query);
    yield* items;
    query = next === null ? undefined : `?cursor=${next}`;
  }
}

/** A spreadsheet would run a text that starts like a formula. */
function cell(value) {
  return typeof value === "number" ? value : `"${value.replace(/^[=+\-@\t\r]/, "'$&").replaceAll('"', '""')}"`;
}

async function main() {
  if (!folder) throw new Error("Usage: back-end.mjs SERVICE_URL GSD MODULES.json OUTPUT_FOLDER");
  // TextDecoder drops the byte-order mark that Windows editors write.
  const { tags = {}, ...configuration } = JSON.parse(new TextDecoder().decode(await readFile(listPath)));
  const filename = encodeURIComponent(basename(gsdPath));
  const { items } = await call("POST", `/v1/device-types?filename=${filename}`, await readFile(gsdPath));

  const project = `/v1/projects/${(await call("POST", "/v1/projects", {})).id}`;
  try {
    // A bus without a port sends nothing.
    await call("POST", `${project}/nodes`, { id: "bus", dtm: "profibus-master" });
    await call("POST", `${project}/nodes`, {
      id: "slave",
      parent: "bus",
      address: 3,
      deviceType: items[0].id,
      configuration,
    });
    const node = `${project}/nodes/slave`;
    for (const [id, tag] of Object.entries(tags))
      await call("PATCH", `${node}/channels/${encodeURIComponent(id)}`, { tag });

    const rows = [["id", "tag", "slot", "module", "signalType", "dataType", "bitPosition", "bitLength"]];
    for await (const { id, tag, dpV1Address, module, signalType, dataType, dpAddress } of everyItem(
      `${node}/channels`,
    )) {
      rows.push([
        id,
        tag,
        dpV1Address.slotNumber,
        module,
        signalType,
        dataType,
        dpAddress.bitPosition,
        dpAddress.bitLength,
      ]);
    }
    const { bmcp } = await call("GET", `${node}/bmcp`);
    await mkdir(folder, { recursive: true });
    await writeFile(join(folder, "bmcp.hex"), `${bmcp}\n`);
    await writeFile(
      join(folder, "channels.csv"),
      `\ufeff${rows.map((row) => row.map(cell).join(",")).join("\r\n")}\r\n`,
    );
    console.log(
      `Wrote bmcp.hex (${bmcp.length / 2} bytes) and channels.csv (${rows.length - 1} channels) to ${folder}`,
    );
  } finally {
    await call("DELETE", project);
  }
}

await main().catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
