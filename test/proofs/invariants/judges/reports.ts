// I7: a job's state and its list of what was written are true, also when it fails or is cancelled.
import { valuesOf } from "../layout";
import * as facts from "./facts";
import { arrivalsOf, callsOf, isJob, name, succeeded, time, told, writesOf } from "./facts";

const carriedOut = (history, call) => writesOf(history, call).filter((write) => write.carriedOut);
const outcome = ({ job, error }) => `${job?.state ?? "answered"} ${error?.code ?? "well"}`;

/** A job that ends while the store takes nothing, and whose frame then closes, has nowhere to leave its report. */
const reportIsLost = (history, { job, startUs, endUs }) =>
  job?.error?.code === "job.interrupted" &&
  !job.result &&
  facts.faultsDuring(history, startUs, endUs, "store").length > 0;

export const reports = {
  *"all work ends"({ calls }) {
    for (const call of calls) {
      if (call.endUs === Infinity) yield `${name(call)} was never answered`;
      else if ([call.job, call.jobAtLast].some((job) => job?.state === "running")) yield `${name(call)} stays running`;
    }
  },

  *"a cancelled job has ended when the cancel is answered"(history) {
    for (const call of callsOf(history, "cancel"))
      if (call.result?.state === "running") yield `${name(call)} gave a running job`;
  },

  *"a job that has ended writes no more"(history) {
    for (const write of arrivalsOf(history, "write")) {
      const { call, sentUs } = write;
      if (call && isJob(call) && sentUs > call.endUs)
        yield `${name(call)} was ${outcome(call)} at ${time(call.endUs)}: ${told(write)}`;
    }
  },

  *"written, unknown and notWritten agree with the device"(history) {
    for (const call of history.calls.filter((each) => facts.isVisit(each) && each.endUs < Infinity)) {
      if (reportIsLost(history, call)) continue;
      const report = (isJob(call) ? call.job?.result?.devices[0] : (call.result ?? call.error.details)) ?? {};
      const { written = [], unknown = [], notWritten = [] } = report;
      const taken = carriedOut(history, call);
      for (const [id, value] of Object.entries(valuesOf(call))) {
        const isTaken = taken.some((write) => write.id === id && write.value === value);
        const isListed = written.some((each) => each.id === id && each.to === value);
        const start = `${name(call)} was ${outcome(call)}, and ${id}`;
        if (isTaken && (notWritten.includes(id) || !(isListed || unknown.includes(id))))
          yield `${start} was written, and is not listed so`;
        if (!isTaken && (isListed || succeeded(call))) yield `${start} was not written`;
      }
    }
  },

  *"a mode is reported as put back only if it was"(history) {
    for (const { call, back, change } of facts.modeSpells(history).filter((spell) => spell.call?.endUs < Infinity)) {
      const report = isJob(call) ? call.job?.result?.devices[0] : (call.result ?? call.error.details);
      const claimed = succeeded(call) || report?.modeChanges?.at(-1)?.restored;
      if (claimed && !(back?.us <= call.endUs) && !facts.wentBackUnnoticed(history, { call, change }))
        yield `${name(call)} was ${outcome(call)} after ${told(change)}`;
    }
  },

  *"a record write is answered as it went"(history) {
    for (const call of callsOf(history, "writeRecord", "connection", "sequence").filter(
      ({ endUs }) => endUs < Infinity,
    )) {
      const { error, count = 1, confirmed = error?.details?.responses?.length ?? 0 } = call;
      const least = error ? confirmed : count;
      const isOpen = error?.code === "write.unknown" || error?.code === "dtm.timeout";
      // A sequence whose answer is lost may have run to its end.
      const most = !isOpen ? least : call.kind === "sequence" && !error.details.responses ? count : least + 1;
      const { length } = carriedOut(history, call);
      if (length < least || length > most) yield `${name(call)} was ${outcome(call)}, and ${length} were carried out`;
    }
  },
};
