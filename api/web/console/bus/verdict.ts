import type { Problem } from "../api/http";
import type { Diagnosis, NodeHealth } from "../api/types";
import type { Station } from "./station";

export type Verdict = Pick<Station, "health" | "note">;

export function verdictOf({ ne107, messages }: Diagnosis): Verdict {
  const texts = messages.filter((message) => message.ne107 !== "good").map(({ text }) => text);
  return { health: ne107, note: texts.join("; ") };
}

export function verdictOfProblem({ code, message }: Pick<Problem, "code" | "message">): Verdict {
  return { health: code === "station.silent" ? "missing" : "unknown", note: message };
}

export function verdictOfWatch({ ne107, messages, error }: NodeHealth): Verdict {
  return error ? verdictOfProblem({ ...error, message: error.detail }) : { health: ne107, note: messages.join("; ") };
}
