export interface Progress {
  update(percent: number): void;
  stop(): void;
}

const LOG_STEP = 25;

/** A bar on a terminal, and a few lines anywhere else. Both go to standard error. */
export async function showProgress(label: string): Promise<Progress> {
  if (process.stderr.isTTY) {
    const { default: bars } = await import("cli-progress");
    const bar = new bars.SingleBar(
      { format: `${label} {bar} {percentage} %`, clearOnComplete: true },
      bars.Presets.shades_classic,
    );
    bar.start(100, 0);
    return bar;
  }
  let shown = -LOG_STEP;
  return {
    update(percent) {
      if (percent < shown + LOG_STEP) return;
      shown = percent - (percent % LOG_STEP);
      console.error(`${label}: ${shown} %`);
    },
    stop: () => undefined,
  };
}
