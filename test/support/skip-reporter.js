// Names every suite that was skipped. With FIELDFRAME_NO_SKIPS set, a skip fails the run.
module.exports = class SkipReporter {
  skipped = [];

  onRunComplete(_contexts, { testResults }) {
    const pending = testResults
      .flatMap((file) => file.testResults)
      .filter(({ status }) => status !== "passed" && status !== "failed");
    this.skipped = [...new Set(pending.map(({ ancestorTitles, title }) => ancestorTitles[0] ?? title))];
    const named = process.env.FIELDFRAME_NO_SKIPS
      ? this.skipped
      : this.skipped.filter((name) => name.includes("(needs "));
    for (const name of named) console.error(`Skipped: ${name}`);
  }

  getLastError() {
    return process.env.FIELDFRAME_NO_SKIPS && this.skipped.length > 0 ? new Error("Tests were skipped.") : undefined;
  }
};
