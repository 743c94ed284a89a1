import type { VNode } from "preact";
import { useRef } from "preact/hooks";
import { DescriptionFiles } from "./files/descriptions";
import { ProjectFile } from "./files/project-file";
import { NodeView } from "./node-view";
import { Place } from "./state/place";
import { Plant } from "./state/plant";
import { usePoll } from "./state/poll";
import { href, type Route } from "./state/route";
import { Topology } from "./topology";
import { Alert, Empty } from "./ui/parts";

export function ProjectView({ project, route }: { project: string; route: Route }): VNode {
  const { data, problem } = usePoll<Plant>(project, (last) => Plant.read(project, last));
  // The topology outlasts a failed request, and with it the view and its trend.
  const known = useRef(data);
  const plant = (known.current = data ?? known.current);
  // An empty project opens on its files, and stays there when an import has filled it.
  const openedEmpty = useRef<boolean | undefined>(undefined);
  openedEmpty.current ??= plant && plant.children().length === 0;
  const files = route.node === undefined && (route.view === "files" || openedEmpty.current === true);
  const node = route.node === undefined ? plant?.children()[0] : plant?.find(route.node);
  const place = plant && node && !files ? new Place(plant, node) : undefined;
  return (
    <div class="columns">
      <aside>
        {plant && <Topology plant={plant} current={place?.node} />}
        <nav aria-label="Files">
          <h2>Files</h2>
          <a class="entry" href={href({ project, view: "files" })} aria-current={files ? "page" : undefined}>
            Add GSD and project files
          </a>
        </nav>
      </aside>
      <main tabIndex={-1}>
        <Alert problem={problem} />
        {place && <NodeView key={place.path} place={place} route={route} />}
        {plant && !node && route.node !== undefined && <Empty>This project has no node "{route.node}".</Empty>}
        {plant && !place && route.node === undefined && <Files project={project} empty={!node} />}
      </main>
    </div>
  );
}

function Files({ project, empty }: { project: string; empty: boolean }): VNode {
  return (
    <>
      <h1>Files</h1>
      {empty && (
        <p class="muted">
          This project has no bus yet. Import one here, or add one with <a href="docs/">the API</a>.
        </p>
      )}
      <DescriptionFiles />
      <ProjectFile project={project} />
    </>
  );
}
