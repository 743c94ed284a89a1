import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { HEALTH } from "../ui/health";
import { type Station, stationName } from "./station";

const LAST = 126;
const NARROW = matchMedia("(max-width: 1060px)");

/** Rows of tens or twenties, so that an address is found by its digits. */
function useColumns(): number {
  const [narrow, setNarrow] = useState(NARROW.matches);
  useEffect(() => {
    const follow = (): void => setNarrow(NARROW.matches);
    NARROW.addEventListener("change", follow);
    return () => NARROW.removeEventListener("change", follow);
  }, []);
  return narrow ? 10 : 20;
}

function destination({ key, ctrlKey }: KeyboardEvent, from: number, columns: number): number | undefined {
  const rowStart = from - (from % columns);
  const moves: Record<string, number> = {
    ArrowLeft: from - 1,
    ArrowRight: from + 1,
    ArrowUp: from - columns,
    ArrowDown: from + columns,
    Home: ctrlKey ? 0 : rowStart,
    End: ctrlKey ? LAST : Math.min(LAST, rowStart + columns - 1),
  };
  return moves[key];
}

function label(address: number, station: Station | undefined): string {
  const facts = station ? [HEALTH[station.health][1], stationName(station), station.note] : ["empty"];
  return `Address ${address}: ${facts.filter(Boolean).join(", ")}`;
}

/** The grid is one stop for Tab, and the arrow keys move within it. */
export function AddressGrid({ stations, onOpen }: { stations: Station[]; onOpen: (station: Station) => void }): VNode {
  const columns = useColumns();
  const [current, setCurrent] = useState(0);
  const grid = useRef<HTMLDivElement>(null);
  const byAddress = new Map(stations.map((station) => [station.address, station]));

  const cell = (address: number): VNode => {
    const station = byAddress.get(address);
    const open = (): void => station && onOpen(station);
    const onKeyDown = (event: KeyboardEvent): void => {
      // Alt with an arrow is the browser's Back and Forward.
      const to = event.altKey ? undefined : destination(event, address, columns);
      if (event.key === "Enter" || event.key === " ") open();
      else if (to === undefined) return;
      else grid.current?.querySelectorAll<HTMLElement>(".cell")[to]?.focus();
      event.preventDefault();
    };
    return (
      <div
        role="gridcell"
        class={`cell ${station?.health ?? "free"}`}
        tabIndex={address === current ? 0 : -1}
        aria-label={label(address, station)}
        title={station && label(address, station)}
        onFocus={() => setCurrent(address)}
        onClick={open}
        onKeyDown={onKeyDown}
      >
        {address}
        {station && <b>{HEALTH[station.health][0]}</b>}
      </div>
    );
  };
  const addresses = Array.from({ length: LAST + 1 }, (_, address) => address);
  return (
    <div ref={grid} class={`grid of-${columns}`} role="grid" aria-label="Addresses 0 to 126">
      {addresses
        .filter((address) => address % columns === 0)
        .map((first) => (
          <div role="row">{addresses.slice(first, first + columns).map(cell)}</div>
        ))}
    </div>
  );
}
