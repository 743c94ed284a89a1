import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { ROOT } from "../support/processes";
import { surfaceBreaks } from "./breaks";
import { RELEASES } from "./releases";

const surfaceOfToday = () => JSON.parse(execFileSync(process.execPath, [join(__dirname, "surface.js"), ROOT]));

test("today's routes, fields, commands, flags and exports keep every program of each release working", () => {
  const today = surfaceOfToday();
  expect(RELEASES.map(({ name }) => name)).toContain("586f727");
  expect(
    RELEASES.flatMap(({ name, json }) => surfaceBreaks(json("surface.json"), today).map((each) => `${name}: ${each}`)),
  ).toEqual([]);
});

describe("the comparison", () => {
  const { json } = RELEASES.find(({ name }) => name === "586f727");
  function breaksAfter(change) {
    const changed = json("surface.json");
    change(changed);
    return surfaceBreaks(json("surface.json"), changed);
  }
  const drop = (list, item) => list.splice(list.indexOf(item), 1);
  const rename = (object, from, to) => ((object[to] = object[from]), delete object[from]);

  test.each([
    ["GET /v1/edges: is gone", (s) => delete s.routes["GET /v1/edges"]],
    ["request.query node: is gone", (s) => delete s.routes["GET /v1/audit"].request.fields["query node?"]],
    ["response.201: is gone", (s) => rename(s.routes["POST /v1/projects"].response.fields, "201", "200")],
    ["now needs the level operator", (s) => (s.routes["GET /v1/audit"].level = "operator")],
    ["json.tag: is gone", (s) => delete s.schemas.NewNode.fields["tag?"]],
    ["json.owner: is now required", (s) => (s.schemas.NewNode.fields.owner = "string")],
    ["json.tag: is now required", (s) => rename(s.schemas.NewNode.fields, "tag?", "tag")],
    ["json.address: the type string is gone", (s) => (s.schemas.NewNode.fields["address?"] = "number")],
    ["items[].name: is gone", (s) => delete s.schemas.ProjectInfo.fields.name],
    ["name: may now be left out", (s) => rename(s.schemas.ProjectInfo.fields, "name", "name?")],
    ["name: may now be null", (s) => (s.schemas.ProjectInfo.fields.name = { anyOf: ["string", "null"] })],
    ['level: "operator" is gone', (s) => drop(s.schemas.UserLevel.enum, "operator")],
    ["fieldframe token list: is gone", (s) => delete s.commands["fieldframe token list"]],
    ["alias create: is gone", (s) => (s.commands["fieldframe token add"].aliases = [])],
    ["scan --from: is gone", (s) => delete s.commands["fieldframe scan"].flags["--from"]],
    ["--format csv: is gone", (s) => drop(s.commands["fieldframe export"].flags["--format"].choices, "csv")],
    ["--port: its default has changed", (s) => (s.commands["fieldframe serve"].flags["--port"].default = 80)],
    ["--data: is now required", (s) => (s.commands["fieldframe serve"].flags["--data"].mandatory = true)],
    ["backup argument 0: is gone", (s) => (s.commands["fieldframe backup"].arguments = [])],
    ["FIELDFRAME_LOG_LEVEL: is gone", (s) => drop(s.settings.edge, "FIELDFRAME_LOG_LEVEL")],
    ["sdk hasCode: is gone", (s) => delete s.values["fieldframe/sdk hasCode"]],
    ["sdk Dtm readRecord?: is gone", (s) => drop(s.types["fieldframe/sdk Dtm"].members, "readRecord?")],
    ["DtmModule buses: is now required", (s) => s.types["fieldframe/sdk DtmModule"].members.push("buses")],
    ["Kit start: is gone", (s) => delete s.types["fieldframe/kit Kit"].statics],
    ["ErrorCode write.unknown: is gone", (s) => drop(s.types["fieldframe/sdk ErrorCode"].values, "write.unknown")],
  ])("finds: %s", (expected, change) => {
    expect(breaksAfter(change)).toContainEqual(expect.stringContaining(expected));
  });

  test("lets additions pass, and a schema that is put together in another way", () => {
    expect(
      breaksAfter(({ routes, schemas, commands, types }) => {
        routes["GET /v1/more"] = routes["GET /v1/edges"];
        schemas.NewNode.fields["owner?"] = "string";
        schemas.UserLevel.enum.push("guest");
        schemas.ProjectInfo = { allOf: [schemas.ProjectInfo, { fields: { owner: "string" } }] };
        commands["fieldframe scan"].flags["--more"] = {};
        types["fieldframe/sdk Dtm"].members.push("more?");
        types["fieldframe/sdk Context"].members.push("more");
      }),
    ).toEqual([]);
  });
});
