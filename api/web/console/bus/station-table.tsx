import type { VNode } from "preact";
import type { LiveValue } from "../device/live-values";
import { Age } from "../ui/age";
import { hexNumber, measuredText, spacedHex } from "../ui/format";
import { HealthBadge } from "../ui/health";
import { Table } from "../ui/parts";
import { type Station, stationName } from "./station";

/** A row has room for so much. The station's own view has all. */
const MAX_VALUES = 4;
const MAX_BITS = 16;
const MAX_BYTES = 12;

interface Props {
  stations: Station[];
  hears: boolean;
  linkTo: (station: Station) => string;
}

export function StationTable({ stations, hears, linkTo }: Props): VNode {
  const address = (station: Station): VNode => (
    <a href={linkTo(station)} aria-label={`Station ${station.address}`}>
      {station.address}
    </a>
  );
  return (
    <Table
      label="Stations"
      rows={stations}
      rowKey={(station) => station.address}
      columns={[
        { title: "Address", cell: address, class: "key" },
        { title: "Device", cell: device },
        { title: "Health", cell: health },
        hears && { title: "Inputs", cell: (station) => data(station, "input") },
        hears && { title: "Outputs", cell: (station) => data(station, "output") },
        hears && { title: "Cycle", cell: cycle, class: "number" },
        hears && { title: "Retries", cell: ({ heard }) => heard?.retries, class: "number" },
        hears && { title: "Drop-outs", cell: ({ heard }) => heard?.dropOuts, class: "number" },
        !hears && { title: "ORDER_ID", cell: ({ scanned }) => scanned?.orderId ?? scanned?.paDeviceId, class: "key" },
        !hears && { title: "SERIAL_NUMBER", cell: ({ scanned }) => scanned?.serialNumber, class: "key" },
        { title: hears ? "Heard" : "Asked", cell: age, class: "number muted" },
      ]}
    />
  );
}

function device(station: Station): VNode {
  const { node, model, heard, scanned } = station;
  const identNumber = (heard ?? scanned)?.identNumber;
  const name = stationName(station) || (identNumber === undefined ? "" : hexNumber(identNumber));
  const more = [model !== name && model, !node && (heard ?? scanned) && "no node"].filter(Boolean).join(", ");
  return (
    <>
      {name} <span class="aside">{more}</span>
    </>
  );
}

function health(station: Station): VNode {
  return (
    <>
      <HealthBadge health={station.health} /> <span class="aside">{station.note}</span>
    </>
  );
}

/** The age of an absent station is that of its master's last try, which would read as a sign of life. */
function age({ at, heard }: Station): VNode | null {
  return at === undefined || heard?.state === "absent" ? null : <Age since={at} />;
}

function cycle({ heard }: Station): string {
  return heard?.cycleTimeUs ? `${(heard.cycleTimeUs / 1000).toFixed(1)} ms` : "";
}

function data({ values, heard }: Station, direction: "input" | "output"): VNode {
  if (values?.length) return typed(values.filter(({ channel }) => channel.signalType === direction));
  const bytes = heard?.[`${direction}s`]?.data ?? "";
  return (
    <code>
      {spacedHex(bytes.slice(0, 2 * MAX_BYTES))}
      {bytes.length > 2 * MAX_BYTES && " …"}
    </code>
  );
}

function typed(values: LiveValue[]): VNode {
  const bits = values.filter(({ value }) => typeof value === "boolean");
  const others = values.filter(({ value }) => typeof value !== "boolean");
  const hidden = Math.max(0, others.length - MAX_VALUES) + Math.max(0, bits.length - MAX_BITS);
  return (
    <span class="values">
      {others.slice(0, MAX_VALUES).map(({ channel, value, unit, status }) => (
        <data value={String(value)} title={channel.tag}>
          {measuredText(value, unit)}
          {status && status.quality !== "good" && <em> {status.quality}</em>}
        </data>
      ))}
      {bits.length > 0 && (
        <span class="bits" title="Bits, the first on the left">
          {bits.slice(0, MAX_BITS).map(({ value }) => (value ? "●" : "○"))}
        </span>
      )}
      {hidden > 0 && <span class="muted">+{hidden}</span>}
      {values.some(({ assumedLayout }) => assumedLayout) && <span class="muted">layout assumed</span>}
    </span>
  );
}
