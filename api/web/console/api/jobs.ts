import { Problem, request, type RequestOptions } from "./http";
import type { Job } from "./types";

export interface Control {
  signal: AbortSignal;
  progress: (percent: number) => void;
}

const headers = { Prefer: "wait=1" };

/** Starts a job and follows it to its end, which may be a failure with a part of the result. */
export async function endedJob<Result>(path: string, options: RequestOptions, control: Control): Promise<Job<Result>> {
  let job = await request<Job<Result>>(path, { ...options, method: "POST", headers });
  while (job.state === "running") {
    control.progress(job.progress);
    job = await request(`v1/jobs/${job.id}`, control.signal.aborted ? { method: "DELETE" } : { headers });
  }
  return job;
}

export function resultOf<Result>({ state, result, error }: Job<Result>): Result {
  if (state === "done" && result !== undefined) return result;
  throw new Problem(error?.code ?? "job.cancelled", error?.detail ?? "It was cancelled.");
}
