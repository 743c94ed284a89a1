const { FieldframeError } = require("../../dist/src/base/errors");

const OWN_FAULTS = ["frame.internal", "dtm.failed"];

/** Anything but a refusal that blames the input. */
function isCrash(error) {
  return !(error instanceof FieldframeError) || OWN_FAULTS.includes(error.code);
}

/** One of several steps on the same input: a refusal gives nothing, and lets the next have its turn. */
function unlessRefused(step) {
  const rethrow = (error) => {
    if (isCrash(error)) throw error;
  };
  try {
    const result = step();
    return result instanceof Promise ? result.catch(rethrow) : result;
  } catch (error) {
    return rethrow(error);
  }
}

/** Jobs and FDI methods carry their failures in their results, at any depth. */
function checked(result) {
  JSON.stringify(result, (_, part) => {
    if (OWN_FAULTS.includes(part?.code)) throw new FieldframeError(part.code, part.detail);
    return part;
  });
  return result;
}

module.exports = { checked, isCrash, unlessRefused };
