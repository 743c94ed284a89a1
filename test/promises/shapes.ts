// Compares the shapes of surface.js. Schemas are followed through their references, so their names do not matter.

const nameOf = (field) => field.replace(/\?$/, "");
const isRequired = (field) => !field.endsWith("?");

/** The plain alternatives of a shape: `{type}`, with a `value`, bounds, a `list` or `fields`. */
function variantsOf(shape, schemas) {
  const expand = (each) => variantsOf(each, schemas);
  if (typeof shape === "string") return shape.startsWith("#") ? expand(schemas[shape.slice(1)]) : [{ type: shape }];
  if (shape.anyOf) return shape.anyOf.flatMap(expand);
  if (shape.enum) return shape.enum.map((value) => (value === null ? { type: "null" } : { type: typeof value, value }));
  if (shape.allOf) {
    const merge = (a, b) => ({ ...a, ...b, fields: (a.fields ?? b.fields) && { ...a.fields, ...b.fields } });
    return shape.allOf.map(expand).reduce((all, next) => all.flatMap((a) => next.map((b) => merge(a, b))));
  }
  return [{ type: shape.list ? "array" : "object", ...shape }];
}

/**
 * What a program that was written for the released shape would stumble over in today's.
 * @param direction `request` for what the program sends, and `response` for what it reads.
 */
export function shapeBreaks(released, today, direction, where) {
  const comparing = new Set();
  const isRequest = direction === "request";
  const fits = (old, now) => now === old || (isRequest ? now === "any" : old === "any") || isWider(old, now);
  const isWider = (old, now) =>
    isRequest ? old === "integer" && now === "number" : old === "number" && now === "integer";

  function compare(old, now, path) {
    // A schema may contain itself.
    const pair = JSON.stringify([old, now]);
    if (comparing.has(pair)) return [];
    comparing.add(pair);
    const [olds, nows] = [variantsOf(old, released.schemas), variantsOf(now, today.schemas)];
    const lost = olds.flatMap((variant) => {
      const candidates = nows.filter(
        ({ type, value }) =>
          fits(variant.type, type) &&
          (value === undefined || value === variant.value || (!isRequest && variant.value === undefined)),
      );
      const attempts = candidates.map((each) => compareVariants(variant, each, path));
      const closest = attempts.sort((a, b) => a.length - b.length)[0];
      return closest ?? [`${path}: ${JSON.stringify(variant.value) ?? `the type ${variant.type}`} is gone`];
    });
    const strange = isRequest ? [] : nows.filter(({ type }) => !olds.some((each) => fits(each.type, type)));
    comparing.delete(pair);
    return [...lost, ...strange.map(({ type }) => `${path}: may now be ${type}`)];
  }

  function compareVariants(old, now, path) {
    if (old.type === "any" || now.type === "any") return [];
    if (old.list) return compare(old.list, now.list, `${path}[]`);
    if (old.fields) return [...compareFields(old.fields, now.fields, path), ...compareRest(old.rest, now.rest, path)];
    const narrower = now.minimum > (old.minimum ?? -Infinity) || now.maximum < (old.maximum ?? Infinity);
    return isRequest && narrower ? [`${path}: has a narrower range`] : [];
  }

  function compareRest(old, now, path) {
    if (old === undefined) return [];
    return now === undefined ? [`${path}: has no free keys any more`] : compare(old, now, `${path}.*`);
  }

  function compareFields(olds, nows, path) {
    const breaks = Object.keys(olds).flatMap((old) => {
      const [now, field] = [Object.keys(nows).find((each) => nameOf(each) === nameOf(old)), `${path}.${nameOf(old)}`];
      if (now === undefined) return [`${field}: is gone`];
      if (!isRequest && isRequired(old) && !isRequired(now)) return [`${field}: may now be left out`];
      return compare(olds[old], nows[now], field);
    });
    const demanded = isRequest ? Object.keys(nows).filter((now) => isRequired(now) && !(now in olds)) : [];
    return [...breaks, ...demanded.map((field) => `${path}.${field}: is now required`)];
  }

  return compare(released.shape, today.shape, where);
}
