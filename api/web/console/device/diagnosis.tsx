import type { VNode } from "preact";
import { request } from "../api/http";
import type { Diagnosis } from "../api/types";
import type { Place } from "../state/place";
import { spacedHex } from "../ui/format";
import { HealthBadge } from "../ui/health";
import { Facts, Table } from "../ui/parts";
import { Reading } from "./reading";

type Message = Diagnosis["messages"][number];

function where({ kind, slot, subslot, module, channel }: Message): string {
  const parts = Object.entries({ slot, subslot, channel }).filter(([, number]) => number !== undefined);
  const place = parts.map((part) => part.join(" ")).join(", ") || kind;
  return module ? `${place} (${module})` : place;
}

export function DiagnosisView({ place }: { place: Place }): VNode {
  return (
    <Reading place={place} what="diagnosis" read={() => request<Diagnosis>(`${place.path}/diagnosis`)}>
      {({ ne107, flags, master, data, messages, configured, actual }) => (
        <>
          <section class="card">
            <Facts
              facts={[
                ["NE 107 status", <HealthBadge health={ne107} />],
                ["Flags", flags.join(", ")],
                ["Master", master],
                ["Configured modules", configured?.modules.join(", ")],
                ["Actual modules", actual?.modules.join(", ")],
                ["Bytes", data && <code>{spacedHex(data)}</code>],
              ]}
            />
          </section>
          {messages.length > 0 && (
            <Table
              label="Messages"
              rows={messages}
              columns={[
                { title: "Status", cell: (message) => <HealthBadge health={message.ne107} /> },
                { title: "Message", cell: ({ text }) => text },
                { title: "Where", cell: where },
                messages.some(({ help }) => help) && { title: "Help", cell: ({ help }) => help },
              ]}
            />
          )}
        </>
      )}
    </Reading>
  );
}
