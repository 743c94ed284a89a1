import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { TelegramView } from "../api/types";
import type { Place } from "../state/place";
import { usePoll } from "../state/poll";
import { clockTime, spacedHex } from "../ui/format";
import { Alert, Button, Empty, Notes, Table } from "../ui/parts";
import { follow, SHOWN, type TelegramLog } from "./telegram-log";

const CYCLIC = ["Data_Exchange", "Token", "FDL_Status", "Poll", "Idle", "Global_Control"];
const OTHERS = [
  ...["Slave_Diag", "Set_Prm", "Set_Ext_Prm", "Chk_Cfg", "Get_Cfg", "Rd_Inp", "Rd_Outp", "Set_Slave_Add"],
  ...["Initiate", "Abort", "Read", "Write", "Data_Transport", "Alarm_Ack", "Other", "Noise"],
];
const GAPS = "The line carries more than is kept between two looks, so some telegrams may be lacking here.";

/** The service only hands out what it has kept, so this runs by itself at any access. */
export function TelegramList({ place }: { place: Place }): VNode {
  // A device behind a gateway is on the line under the gateway's address.
  const own = place.plant.lineage(place.node).find(({ parent, address }) => parent && address !== undefined);
  const [station, setStation] = useState(String(own?.address ?? ""));
  const [service, setService] = useState("");
  const [paused, setPaused] = useState(false);
  const path = `${place.at(place.bus).path}/telegrams`;
  const filter = { station: station || undefined, service: service || undefined };
  const { data, problem } = usePoll<TelegramLog>(`${station} ${service}`, (last) => follow(path, filter, last), {
    on: !paused,
    pauseMs: 500,
  });
  const log = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const table = log.current?.firstElementChild;
    table?.scrollTo({ top: table.scrollHeight });
  }, [data?.items.at(-1)?.id]);
  const choose =
    (set: (value: string) => void) =>
    ({ currentTarget }: { currentTarget: { value: string } }): void => {
      set(currentTarget.value);
      setPaused(false);
    };

  return (
    <>
      <div class="toolbar">
        <Button onClick={() => setPaused(!paused)}>{paused ? "Resume" : "Pause"}</Button>
        <label>
          Station{" "}
          <input type="number" min={0} max={127} placeholder="All" value={station} onInput={choose(setStation)} />
        </label>
        <label for="service">Service</label>
        <select id="service" value={service} onChange={choose(setService)}>
          <option value="">All</option>
          <option value={OTHERS.join()}>All but cyclic traffic</option>
          {[...CYCLIC, ...OTHERS].map((name) => (
            <option value={name}>{name}</option>
          ))}
        </select>
        <span class="muted">The latest {SHOWN}</span>
      </div>
      <Alert problem={problem} />
      <Notes notes={data?.gaps ? [GAPS] : []} />
      {data?.items.length === 0 && <Empty>No such telegram has been on the line lately.</Empty>}
      <div class="log" ref={log}>
        {!!data?.items.length && (
          <Table
            label="Telegrams"
            rows={data.items}
            columns={[
              { title: "Time", cell: ({ time }) => clockTime(time) + time.slice(19, 23), class: "key muted" },
              { title: "From → to", cell: ends, class: "key" },
              { title: "Kind", cell: ({ kind }) => kind },
              { title: "Service", cell: (telegram) => telegram.service },
              { title: "Content", cell: ({ text }) => text },
              { title: "Bytes", cell: ({ bytes }) => <code>{spacedHex(bytes)}</code>, class: "muted" },
            ]}
          />
        )}
      </div>
    </>
  );
}

function ends({ source, destination }: TelegramView): string {
  return source === undefined ? "" : `${source} → ${destination ?? "?"}`;
}
