import { list } from "../api/http";
import type { Parameter } from "../api/types";
import type { Place } from "../state/place";
import { ONCE, type Outcome, usePoll } from "../state/poll";
import { type Task, useTask } from "../state/task";

export interface ParameterSets {
  stored: Outcome<Parameter[]>;
  device: Task<Parameter[]>;
  readDevice: () => void;
  /** Each parameter once. A device may have some that the project does not know yet. */
  all: Parameter[];
}

/** The offline data set, which needs no bus, beside what was last read from the device. */
export function useParameterSets(place: Place): ParameterSets {
  const { path, plant } = place;
  const stored = usePoll(`${path} ${plant.revision}`, () => list<Parameter>(`${path}/parameters`), {
    ...ONCE,
    on: place.offers("describeParameters"),
  });
  const device = useTask<Parameter[]>(`${path}/device/parameters`);
  const both = [...(stored.data ?? []), ...(device.data ?? [])];
  return {
    stored,
    device,
    readDevice: () => device.start(() => list(`${path}/device/parameters`)),
    all: [...new Map(both.map((parameter) => [parameter.id, parameter])).values()],
  };
}
