import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { TrafficStation } from "../api/types";
import { identityFacts } from "../device/identification";
import { duration, hexNumber, spacedHex, STATE_TEXTS } from "../ui/format";
import { HealthBadge } from "../ui/health";
import { type Fact, Facts } from "../ui/parts";
import type { Station } from "./station";

/** A station without a node has no DTM to ask, so this is all that was heard or scanned of it. */
export function StationDetails({ station }: { station: Station }): VNode {
  const { address, health, note, model, heard, scanned } = station;
  const card = useRef<HTMLElement>(null);
  useEffect(() => {
    card.current?.scrollIntoView({ block: "nearest" });
  }, [address]);
  return (
    <section ref={card} class="card" aria-label={`Station ${address}`}>
      <h2>Station {address}</h2>
      <Facts
        facts={[
          ["Health", <HealthBadge health={health} />],
          ["Note", note],
          ["Model", model],
          ...(heard ? heardFacts(heard) : []),
          ...(scanned ? identityFacts(scanned) : []),
        ]}
      />
    </section>
  );
}

function heardFacts(heard: TrafficStation): Fact[] {
  const bytes = (part: TrafficStation["inputs"]): VNode | undefined =>
    part?.data ? (
      <>
        <code>{spacedHex(part.data)}</code> <span class="aside">{duration(part.ageMs)} ago</span>
      </>
    ) : undefined;
  return [
    ["State", STATE_TEXTS[heard.state]],
    ["Ident number", heard.identNumber === undefined ? undefined : hexNumber(heard.identNumber)],
    ["Master", heard.master],
    ["Inputs", bytes(heard.inputs)],
    ["Outputs", bytes(heard.outputs)],
    ["Slave_Diag", bytes(heard.diagnosis)],
    ["Set_Prm", bytes(heard.prmData)],
    ["Chk_Cfg", bytes(heard.cfgData)],
  ];
}
