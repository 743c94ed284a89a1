import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { LiveList } from "./bus/live-list";
import { TelegramList } from "./bus/telegrams";
import { DiagnosisView } from "./device/diagnosis";
import { DifferencesView } from "./device/differences";
import { IdentificationView } from "./device/identification";
import { ParametersView } from "./device/parameters";
import { TrendView } from "./device/trend";
import { ValuesView } from "./device/values";
import type { Place } from "./state/place";
import { ONCE, usePoll } from "./state/poll";
import type { Route } from "./state/route";
import { nameOf } from "./ui/format";
import { Alert, Empty, Notes } from "./ui/parts";

interface View {
  id: string;
  title: string;
  /** By the services of the node's DTM, so a plug-in gets its views too. */
  fits: (place: Place) => boolean;
  Body: (props: { place: Place; route: Route }) => VNode;
}

const offering =
  (...services: string[]): View["fits"] =>
  (place) =>
    services.some((service) => place.offers(service));

const VIEWS: View[] = [
  { id: "identification", title: "Identification", fits: offering("identification"), Body: IdentificationView },
  { id: "stations", title: "Live list", fits: offering("channel"), Body: LiveList },
  { id: "diagnosis", title: "Diagnosis", fits: offering("diagnosis"), Body: DiagnosisView },
  { id: "values", title: "Values", fits: offering("io"), Body: ValuesView },
  { id: "trend", title: "Trend", fits: offering("channelValues", "describeParameters"), Body: TrendView },
  { id: "parameters", title: "Parameters", fits: offering("describeParameters"), Body: ParametersView },
  { id: "differences", title: "Differences", fits: offering("describeParameters", "channel"), Body: DifferencesView },
  { id: "telegrams", title: "Telegrams", fits: ({ plant, bus }) => plant.offers(bus, "telegrams"), Body: TelegramList },
];

export function NodeView({ place, route }: { place: Place; route: Route }): VNode {
  const { plant, node, listening } = place;
  const views = VIEWS.filter(({ fits }) => fits(place));
  // A listener has seldom heard an identification, but always the values.
  const wanted = route.view ?? (listening ? "values" : undefined);
  const view = views.find(({ id }) => id === wanted) ?? views[0];
  const model = usePoll(node.deviceType ?? "", () => place.model(), ONCE).data;
  const heading = useRef<HTMLHeadingElement>(null);
  useEffect(() => {
    // A link in the view before has gone, and the focus with it.
    if (route.node !== undefined && document.activeElement === document.body) heading.current?.focus();
  }, []);

  const about = [
    node.parent !== undefined && node.address !== undefined && `Address ${node.address} on ${node.parent}`,
    model,
    plant.dtm(node)?.name ?? node.dtm,
  ];
  return (
    <>
      <div class="heading">
        <h1 ref={heading} tabIndex={-1}>
          {nameOf(node)}
        </h1>
        <span class="muted">{about.filter(Boolean).join(" · ")}</span>
        <span class="pill">{listening ? "Listening: nothing is sent" : "The console sends only when you ask"}</span>
      </div>
      <Alert problem={node.error && { message: node.error.detail }} />
      <Notes notes={node.conflicts ?? []} />
      <nav class="tabs" aria-label="Views">
        {views.map(({ id, title }) => (
          <a key={id} href={place.href({ view: id })} aria-current={id === view?.id ? "page" : undefined}>
            {title}
          </a>
        ))}
      </nav>
      {/* A change of access starts the view anew, so that nothing that ran by itself goes on to send. */}
      {view ? (
        <view.Body key={`${view.id} ${String(listening)}`} place={place} route={route} />
      ) : (
        <Empty>The DTM of this node has nothing to show.</Empty>
      )}
    </>
  );
}
