// Brings a checkout up to date: installs what is missing, then builds what is stale.
const { execFileSync } = require("node:child_process");
const {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} = require("node:fs");
const { join } = require("node:path");

const SOURCES = ["api", "dtm", "frame", "schemas", "sim", "src", "test/kit"];
const SETTINGS = ["package.json", "tsconfig.json", "tsoa.json"];
const GENERATED = join("api", "rest", "generated");
const CONSOLE = join("api", "web", "console");
const PUBLIC = join("dist", "api", "web", "public");
const STAMP = join("dist", ".built");

process.chdir(join(__dirname, ".."));

function run(program, ...args) {
  // Standard output stays free for what `npm pack` and the command itself print.
  execFileSync(program, args, { stdio: ["ignore", process.stderr, "inherit"] });
}

function changedAt(path) {
  return statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
}

function install() {
  const preparing = process.env.npm_lifecycle_event === "prepare";
  const current = preparing || changedAt("node_modules/.package-lock.json") >= changedAt("package-lock.json");
  if (existsSync("node_modules/.bin/tsoa") && current) return;
  console.error("Installing the dependencies. Where SQLite has to be compiled, this takes a few minutes.");
  // A global install from git prepares its clone without the compilers, and needs nothing else from here.
  run("npm", "ci", "--global=false", "--prefix", ".", "--include=dev", ...(preparing ? ["--ignore-scripts"] : []));
}

function bundleConsole() {
  // Not required at the top, since it may only just have been installed.
  const { metafile } = require("esbuild").buildSync({
    entryPoints: ["main.tsx", "styles/console.css"].map((file) => ({ in: join(CONSOLE, file), out: "console" })),
    outdir: PUBLIC,
    bundle: true,
    minify: true,
    metafile: true,
    format: "esm",
    target: "es2022",
    banner: { js: "/*! The licences of the bundled libraries are in licences.txt. */" },
  });
  for (const file of ["index.html", "icon.svg"]) cpSync(join(CONSOLE, file), join(PUBLIC, file));
  const libraries = new Set(
    Object.keys(metafile.inputs).flatMap((path) => /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? []),
  );
  const notices = [...libraries].map((name) => `${name}\n\n${readFileSync(join("node_modules", name, "LICENSE"))}`);
  writeFileSync(join(PUBLIC, "licences.txt"), notices.join("\n\n"));
}

function build() {
  const files = SOURCES.flatMap((folder) => [
    folder,
    ...readdirSync(folder, { recursive: true }).map((file) => join(folder, file)),
  ]);
  if ([...files, ...SETTINGS].every((file) => changedAt(file) <= changedAt(STAMP))) return;
  console.error("Building.");
  rmSync("dist", { recursive: true, force: true });
  mkdirSync(GENERATED, { recursive: true });
  run("node_modules/.bin/tsoa", "spec-and-routes");
  // The client's types come from the specification, and the specification from what is about to be compiled.
  const clientTypes = (folder) =>
    run("node_modules/.bin/openapi-typescript", "openapi.json", "-o", join(folder, "api/client/generated/schema.d.ts"));
  if (!existsSync("api/client/generated")) clientTypes(".");
  run("node_modules/.bin/tsc");
  run(process.execPath, "dist/api/rest/openapi/write.js", join(GENERATED, "swagger.json"), "openapi.json");
  clientTypes(".");
  cpSync("api/client/generated", "dist/api/client/generated", { recursive: true });
  bundleConsole();
  run("chmod", "+x", "dist/api/cli/main.js");
  writeFileSync(STAMP, "");
}

try {
  install();
  build();
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
