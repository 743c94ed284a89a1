import type { ComponentChildren, VNode } from "preact";
import type { Place } from "../state/place";
import { usePoll } from "../state/poll";
import { useTask } from "../state/task";
import { Stamp } from "../ui/age";
import { Alert, Button, Empty, Progress } from "../ui/parts";

/** These say that there is nothing to show, as for the cyclic values of a drive on PROFINET. */
const NO_FAULTS = ["station.notHeard", "dtm.unsupported"];

interface Props<Data> {
  place: Place;
  /** As in "Read the diagnosis". */
  what: string;
  read: () => Promise<Data>;
  children: (data: Data) => ComponentChildren;
}

/** Data from a device: by itself on a listening bus, and on any other at the press of a button. */
export function Reading<Data extends { ageMs?: number }>({ place, what, read, children }: Props<Data>): VNode {
  const { listening } = place;
  const key = `${place.path} ${what}`;
  const task = useTask<Data>(key);
  const heard = usePoll(key, () => place.requireListening().then(read), { on: listening });
  const { data, problem, at } = listening ? heard : task;
  const nothing = problem && NO_FAULTS.includes(problem.code);
  return (
    <>
      <div class="toolbar">
        {!listening && (
          <Button primary busy={task.running !== undefined} onClick={() => task.start(read)}>
            Read the {what}
          </Button>
        )}
        <Progress running={task.running} />
        <Stamp verb={listening ? "Heard" : "Read"} at={at && at - (data?.ageMs ?? 0)} />
      </div>
      {nothing ? <Empty>{problem.message}</Empty> : <Alert problem={problem} />}
      {data && children(data)}
      {!data && !problem && !listening && <Empty>The device has not been asked yet.</Empty>}
    </>
  );
}
