// A target has `runs`, its share of a default run, and `open`, which gives `seeds`, `mutate`, `run` and maybe `close`.
// `run` has accepted an input if it gives anything but undefined.
exports.TARGETS = { ...require("./wire"), ...require("./replies"), ...require("./files"), ...require("./documents") };
