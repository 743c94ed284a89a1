import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";

const FOLDER = join(__dirname, "releases");

/** The records that record.js has made. */
export const RELEASES = readdirSync(FOLDER).map((name) => {
  const path = (file) => join(FOLDER, name, file);
  const read = (file) => (file.endsWith(".gz") ? gunzipSync(readFileSync(path(file))) : readFileSync(path(file)));
  return { name, path, read, json: (file) => JSON.parse(read(file)) };
});
