import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { orProblem, Problem } from "../api/http";
import type { Place } from "../state/place";
import { ONCE, usePoll } from "../state/poll";
import { Stamp } from "../ui/age";
import { count, measuredText, statusText } from "../ui/format";
import { Alert, Button, Empty, Progress, Table } from "../ui/parts";
import { useParameterSets } from "./parameter-sets";
import { PENS, PenSample, Plot } from "./plot";
import { plotted, readSample, type Sample, type Signal, signalsOf } from "./signals";

const MAX_SAMPLES = 1200;

interface Recording {
  samples: Sample[];
  /** Of the last reading. The curve so far stays on view. */
  problem?: Problem;
}

async function record(place: Place, signals: Signal[], last: Recording | undefined): Promise<Recording> {
  const sample = await orProblem(readSample(place, signals));
  const kept = last?.samples.slice(1 - MAX_SAMPLES) ?? [];
  if (!(sample instanceof Problem)) return { samples: [...kept, sample] };
  return { samples: [...kept, { time: Date.now() / 1000, readings: new Map() }], problem: sample };
}

export function TrendView({ place }: { place: Place }): VNode {
  const { listening } = place;
  const channels = usePoll(place.path, () => place.channels(), ONCE);
  const parameters = useParameterSets(place);
  const signals = signalsOf(channels.data ?? [], listening ? [] : parameters.all);
  const [picked, setPicked] = useState<Signal[]>();
  const chosen = picked ?? signals.slice(0, 1);
  const penOf = ({ key }: Signal): number => chosen.findIndex((signal) => signal.key === key);
  const [running, setRunning] = useState(listening);
  const { data, at } = usePoll<Recording>(place.path, (last) => record(place, chosen, last), {
    on: running && chosen.length > 0,
    pauseMs: listening ? 500 : 1000,
    whileHidden: true,
  });
  const samples = data?.samples ?? [];

  const toggle = (signal: Signal): void =>
    setPicked(penOf(signal) < 0 ? [...chosen, signal] : chosen.toSpliced(penOf(signal), 1));
  const startOrStop = (): void => {
    // From here on, a longer list of signals does not change what is read.
    setPicked(chosen);
    setRunning(!running);
  };
  const choice = (signal: Signal): VNode => (
    <label>
      <input
        type="checkbox"
        checked={penOf(signal) >= 0}
        disabled={penOf(signal) < 0 && chosen.length === PENS.length}
        onChange={() => toggle(signal)}
      />{" "}
      {signal.label}
    </label>
  );
  const latest = ({ key }: Signal): string => {
    const { value, unit, status } = samples.at(-1)?.readings.get(key) ?? {};
    return value === undefined ? "" : `${measuredText(value, unit)} ${status ? `(${statusText(status)})` : ""}`;
  };
  return (
    <>
      <div class="toolbar">
        <Button primary={!running} busy={!running && chosen.length === 0} onClick={startOrStop}>
          {running ? "Stop the trend" : "Start the trend"}
        </Button>
        {!listening && place.offers("describeParameters") && !parameters.device.data && (
          <Button busy={parameters.device.running !== undefined} onClick={parameters.readDevice}>
            Ask the device for its signals
          </Button>
        )}
        <Progress running={parameters.device.running} />
        <Stamp verb={`${count(samples.length, "sample")}, the last`} at={at} />
      </div>
      <Alert problem={data?.problem ?? channels.problem ?? parameters.device.problem} />
      {samples.length > 0 && chosen.length > 0 && (
        <Plot
          labels={chosen.map(({ label }) => label)}
          data={[samples.map(({ time }) => time), ...chosen.map(({ key }) => samples.map((one) => plotted(one, key)))]}
        />
      )}
      {signals.length > 0 ? (
        <Table
          label="Signals"
          rows={signals}
          rowKey={({ key }) => key}
          columns={[
            { title: "Signal", cell: choice },
            { title: "Source", cell: ({ source }) => source, class: "muted" },
            { title: "Line", cell: (signal) => <PenSample pen={penOf(signal)} /> },
            { title: "Latest", cell: latest, class: "number reading" },
          ]}
        />
      ) : (
        channels.data && <Empty>No numeric channel or measured parameter of this node is known.</Empty>
      )}
    </>
  );
}
