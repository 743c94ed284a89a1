import type { VNode } from "preact";
import { request } from "../api/http";
import type { BusStatus, Traffic } from "../api/types";
import type { Place } from "../state/place";
import { usePoll } from "../state/poll";
import type { Route } from "../state/route";
import { useTask } from "../state/task";
import { Stamp } from "../ui/age";
import { duration } from "../ui/format";
import { Legend } from "../ui/health";
import { Alert, Button, Empty, type Fact, Facts, Notes, Progress } from "../ui/parts";
import { readWatched, survey, type Survey } from "./asked";
import { AddressGrid } from "./grid";
import { readHeard } from "./heard";
import { merged, planned, type Station } from "./station";
import { StationDetails } from "./station-details";
import { StationTable } from "./station-table";

/** The bus categories of DPV0 and DPV1, whose addresses are 0 to 126. */
const PROFIBUS = /^036D149[79]-/;
const LINE_STATES: Record<BusStatus["state"], string> = {
  portClosed: "Port closed",
  listening: "Listening",
  alone: "Only master",
  inRing: "In the ring",
  open: "Open",
};

export function LiveList({ place, route }: { place: Place; route: Route }): VNode {
  const { path, plant, node, listening } = place;
  const hears = listening && place.offers("traffic");
  const heard = usePoll(path, () => readHeard(place), { on: hears });
  const watched = usePoll(path, () => readWatched(place), { on: !hears, pauseMs: 3000 });
  const status = usePoll(path, () => request<BusStatus>(`${path}/status`), { on: place.offers("status") });
  const scan = useTask<Survey>(`${path}/scans`);

  const asked = [...(scan.data?.stations ?? []), ...(watched.data ?? [])].sort((a, b) => a.at! - b.at!);
  const stations = heard.data?.stations ?? merged(planned(plant.stations(node)), hears ? [] : asked);
  const linkTo = ({ node: own, address }: Station): string =>
    own ? place.at(own).href() : place.href({ view: "stations", station: String(address) });
  const chosen = stations.find(({ address }) => String(address) === route.station);
  const numbered = plant.dtm(node)?.supportedProtocols.some((id) => PROFIBUS.test(id)) ?? false;
  const start = (adopt: boolean) => () => scan.start((control) => survey(place, adopt, control));
  const busy = scan.running !== undefined;
  const unplanned = stations.some((station) => !station.node && station.heard && station.heard.state !== "absent");

  return (
    <>
      <div class="toolbar">
        {!listening && (
          <Button primary busy={busy} onClick={start(false)}>
            Scan
          </Button>
        )}
        {(!listening || unplanned) && (
          <Button busy={busy} onClick={start(true)}>
            {listening ? "Add nodes for new stations" : "Scan and add nodes"}
          </Button>
        )}
        <Progress running={scan.running} />
        <Facts inline facts={figures(status.data, heard.data?.traffic)} />
        {hears ? <Stamp verb="Updated" at={heard.at} /> : <Stamp verb="Scanned" at={scan.at} />}
      </div>
      <Alert problem={scan.problem ?? heard.problem ?? watched.problem ?? status.problem} />
      <Notes notes={[...(status.data?.warnings ?? []), ...(scan.data?.notes ?? [])]} />
      {numbered && (
        <section class="card">
          <AddressGrid stations={stations} onOpen={(station) => (location.hash = linkTo(station))} />
          <Legend />
        </section>
      )}
      {chosen && <StationDetails station={chosen} />}
      {stations.length > 0 ? (
        <StationTable stations={stations} hears={hears} linkTo={linkTo} />
      ) : (
        <Empty>{emptyText(listening, hears, scan.data !== undefined)}</Empty>
      )}
    </>
  );
}

function emptyText(listening: boolean, hears: boolean, scanned: boolean): string {
  if (hears) return "No station has been heard yet.";
  if (listening) return "These stations would have to be asked, and this bus only listens.";
  return scanned ? "The scan has found no station." : "Scan to see what is on this bus. That changes no device.";
}

function figures(status: BusStatus | undefined, traffic: Traffic | undefined): Fact[] {
  const baud = traffic?.baud === undefined ? undefined : `${traffic.baud / 1000} kbit/s`;
  return [
    ["Line", status && LINE_STATES[status.state]],
    ["Port", status?.port],
    ["Rate", traffic?.searching ? "Searching" : baud],
    ["Listened for", traffic && duration(traffic.listenedMs)],
    ["Telegrams heard", status?.counters.telegramsHeard?.toLocaleString("en")],
    ["Telegrams sent", status?.counters.telegramsSent?.toLocaleString("en")],
  ];
}
