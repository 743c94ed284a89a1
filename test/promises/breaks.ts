import { shapeBreaks } from "./shapes";

const LEVELS = ["none", "observer", "operator", "maintenance", "planningEngineer", "administrator"];
/** The types that a plug-in or a client writes itself, so that a further required member breaks it. */
const SUPPLIED =
  / (Dtm(Module|Definition|Info)?|CommunicationChannel|ScanObserver|AuditRequest|Description(Reader)?|Conversion|DefinitionDrafter|Edit|EdgeSupport|Fdi(Profile|Components)|ProjectImporter|Plan(nedNode)?|DeviceAccess|WriteStep|ParameterInfo|Reading|Identification|ScannedStation|Diagnosis|Channel(Value|Scan)?|Clock|(Connect|SetAddress)(Request|Response)|(Kit|Client)Options)$/;

const gone = (olds = [], nows = [], where) =>
  olds.filter((each) => !nows.includes(each)).map((each) => `${where} ${each}: is gone`);

function eachOf(olds, nows, compare, where = "") {
  return Object.entries(olds).flatMap(([name, old]) =>
    name in nows ? compare(old, nows[name], where + name) : [`${where}${name}: is gone`],
  );
}

function changed(old, now, keys, where) {
  return keys
    .filter((key) => old[key] !== undefined && JSON.stringify(old[key]) !== JSON.stringify(now[key]))
    .map((key) => `${where}: its ${key} has changed`);
}

function newlyMandatory(olds, nows, where) {
  return Object.keys(nows)
    .filter((name) => nows[name].mandatory && !olds[name]?.mandatory)
    .map((name) => `${where}${name}: is now required`);
}

/** A flag or an argument. */
function inputBreaks(old, now, where) {
  return [
    ...changed(old, now, ["short", "default", "variable", "variadic"], where),
    ...(old.takes === now.takes ? [] : [`${where}: now takes ${now.takes ?? "no value"}`]),
    ...(now.choices ? gone(old.choices ?? ["with any value"], now.choices, where) : []),
  ];
}

function commandBreaks(old, now, name) {
  return [
    ...gone(old.aliases, now.aliases, `${name} alias`),
    ...eachOf(old.flags, now.flags, inputBreaks, `${name} `),
    ...eachOf(old.arguments, now.arguments, inputBreaks, `${name} argument `),
    ...newlyMandatory(old.flags, now.flags, `${name} `),
    ...newlyMandatory(old.arguments, now.arguments, `${name} argument `),
  ];
}

/** A member's "?" is part of its name: either change of it breaks those who write the type, or those who read it. */
function typeBreaks(old, now, name) {
  const demanded = (now.members ?? []).filter((each) => !each.endsWith("?") && !old.members?.includes(each));
  return [
    ...["members", "values", "statics"].flatMap((list) => gone(old[list], now[list], name)),
    ...(SUPPLIED.test(name) ? demanded.map((member) => `${name} ${member}: is now required`) : []),
  ];
}

/** All in today's surface that would break a program written for a released one. Additions break nothing. */
export function surfaceBreaks(released, today) {
  const routeBreaks = (old, now, name) => [
    ...changed(old, now, ["operationId"], name),
    ...(LEVELS.indexOf(now.level) > LEVELS.indexOf(old.level) ? [`${name}: now needs the level ${now.level}`] : []),
    ...["request", "response"].flatMap((direction) =>
      shapeBreaks(
        { shape: old[direction], schemas: released.schemas },
        { shape: now[direction], schemas: today.schemas },
        direction,
        `${name} ${direction}`,
      ),
    ),
  ];
  return [
    ...eachOf(released.routes, today.routes, routeBreaks),
    ...eachOf(released.commands, today.commands, commandBreaks),
    ...eachOf(released.settings, today.settings, gone),
    ...eachOf(released.values, today.values, (old, now, name) => (old === now ? [] : [`${name}: is no ${old} now`])),
    ...eachOf(released.types, today.types, typeBreaks),
  ];
}

/** What today's value lacks of a released one. It may have further fields, and further items between the old ones. */
export function losses(old, now, path = "") {
  if (typeof old !== "object" || old === null || typeof now !== "object" || now === null)
    return old === now ? [] : [`${path}: was ${JSON.stringify(old)}, is ${JSON.stringify(now)}`.slice(0, 300)];
  if (!Array.isArray(old)) return Object.keys(old).flatMap((key) => losses(old[key], now[key], `${path}.${key}`));
  if (!Array.isArray(now)) return [`${path}: is no list any more`];
  let next = 0;
  return old.flatMap((item, index) => {
    const found = now.findIndex((each, at) => at >= next && losses(item, each).length === 0);
    if (found < 0) return losses(item, now[now.length === old.length ? index : next], `${path}[${index}]`);
    next = found + 1;
    return [];
  });
}
