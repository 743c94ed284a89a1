import type { VNode } from "preact";
import { Problem, projectPath } from "../api/http";
import { endedJob, resultOf } from "../api/jobs";
import type { ImportResult } from "../api/types";
import { useTask } from "../state/task";
import { count } from "../ui/format";
import { Alert, Button, Notes, Progress, Table } from "../ui/parts";
import { DropZone } from "./drop-zone";

interface Import {
  filename: string;
  /** A copy, so that what is imported is what was previewed. */
  body: Blob;
  result: ImportResult;
}

export function ProjectFile({ project }: { project: string }): VNode {
  const path = `${projectPath(project)}/imports`;
  const task = useTask<Import>(path);
  const run = (dryRun: boolean, source: () => Promise<Omit<Import, "result">>): void =>
    task.start(async (control) => {
      const { filename, body } = await source();
      const job = await endedJob<ImportResult>(path, { query: { filename, dryRun }, body }, control);
      return { filename, body, result: resultOf(job) };
    });
  const preview = ([file, other]: File[]): void =>
    run(true, async () => {
      if (!file || other) throw new Problem("request.invalid", "Drop one project file at a time.");
      return { filename: file.name, body: new Blob([await file.arrayBuffer()]) };
    });
  const { data } = task;
  return (
    <section class="card" aria-label="Project import">
      <DropZone
        title="Drop a project file here, or choose one"
        hint="Another tool's export, a CSV device list or a Fieldframe export. You see a preview first."
        onFiles={preview}
      />
      <Alert problem={task.problem} />
      <div class="toolbar">
        {data && <Summary {...data} />}
        {data?.result.dryRun && (
          <>
            <Button primary busy={task.running !== undefined} onClick={() => run(false, () => Promise.resolve(data))}>
              Import
            </Button>
            <Button busy={task.running !== undefined} onClick={task.clear}>
              Discard
            </Button>
          </>
        )}
        <Progress running={task.running} />
      </div>
      {data && (
        <Table
          label="Nodes of the file"
          rows={data.result.nodes}
          columns={[
            { title: "Node", cell: ({ id }) => id },
            { title: "Address", cell: ({ address }) => address },
            { title: "Tag", cell: ({ tag }) => tag },
            { title: data.result.dryRun ? "Would be" : "Outcome", cell: ({ outcome }) => outcome },
            { title: "Notes", cell: ({ notes }) => notes.join(" "), class: "muted" },
          ]}
        />
      )}
      <Notes notes={data?.result.notes ?? []} />
    </section>
  );
}

function Summary({ filename, result: { dryRun, format, nodes } }: Import): VNode {
  const what = `${filename} (${format}, ${count(nodes.length, "node")})`;
  return <p role="status">{dryRun ? `Preview of ${what}. Nothing is stored yet.` : `Imported ${what}.`}</p>;
}
