import type { VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import uPlot from "uplot";
import { clockTime } from "../ui/format";

/** Each has its own dashes, so that curves differ without colour. */
export const PENS = [
  { stroke: "#8655e0", dash: [] },
  { stroke: "#0d9488", dash: [8, 4] },
  { stroke: "#d9660b", dash: [2, 3] },
  { stroke: "#2b7fe0", dash: [12, 3, 2, 3] },
];

const HEIGHT = 320;
const MIN_SPAN_SECONDS = 30;

export function PenSample({ pen }: { pen: number }): VNode | null {
  const { stroke, dash } = PENS[pen] ?? {};
  return dash ? (
    <svg width="44" height="10" role="img" aria-label={`Line ${pen + 1}`}>
      <path d="M0 5h44" stroke={stroke} stroke-width="2" stroke-dasharray={dash.join(" ")} />
    </svg>
  ) : null;
}

function options(host: HTMLElement, labels: string[]): uPlot.Options {
  const colour = (name: string) => (): string => getComputedStyle(host).getPropertyValue(name);
  const axis = {
    font: `12px ${getComputedStyle(host).fontFamily}`,
    stroke: colour("--muted"),
    grid: { stroke: colour("--line"), width: 1 },
    ticks: { show: false },
  };
  return {
    width: host.clientWidth,
    height: HEIGHT,
    padding: [12, 32, 0, 0],
    // A zoom would be undone by the next sample.
    cursor: { drag: { x: false } },
    scales: { x: { range: (_, min, max) => [min, Math.max(max, min + MIN_SPAN_SECONDS)] } },
    axes: [
      { ...axis, space: 90, size: 32, values: (_, times) => times.map((time) => clockTime(time * 1000)) },
      { ...axis, size: 64 },
    ],
    series: [
      { label: "Time", value: (_, time: number | null) => (time === null ? "" : clockTime(time * 1000)) },
      // uPlot sets a label as text.
      ...labels.map((label, pen) => ({ label, width: 2, points: { show: false }, ...PENS[pen] })),
    ],
  };
}

export function Plot({ labels, data }: { labels: string[]; data: uPlot.AlignedData }): VNode {
  const host = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot | undefined>(undefined);
  useLayoutEffect(() => {
    const element = host.current!;
    const made = (plot.current = new uPlot(options(element, labels), data, element));
    const resize = new ResizeObserver(() => made.setSize({ width: element.clientWidth, height: HEIGHT }));
    resize.observe(element);
    return () => {
      resize.disconnect();
      made.destroy();
    };
  }, [labels.join("\n")]);
  useLayoutEffect(() => plot.current?.setData(data), [data]);
  return (
    <section class="card">
      <div class="plot" ref={host} role="img" aria-label={`Trend of ${labels.join(", ")}`} />
    </section>
  );
}
