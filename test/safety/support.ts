import { AI, withDevices } from "../support/devices";
import { toHex } from "../support/files";
import { ok } from "../support/service";

export const [AUTO, OUT_OF_SERVICE] = ["08", "80"];
export const LIMITS = { LO_LO_LIM: -40, LO_LIM: -30, HI_LIM: 70, HI_HI_LIM: 75 };
/** The simulated transmitter takes a new scale only while its block is out of service. */
export const SCALE = { "OUT_SCALE.EU_at_100%": 200 };

/** Lets virtual time pass, in small steps, until something holds. */
export async function until({ wait }, holds) {
  for (let steps = 0; !(await holds()); steps++) {
    if (steps > 20_000) throw new Error("It never came to hold.");
    await wait(10);
  }
}

/** PA transmitters that have been uploaded. `d20` has these values offline. */
export async function edited(values, stations, options = {}) {
  const service = await withDevices("profibus-pa", stations, {}, options);
  await service.job("dp/upload");
  if (values) await ok(service.patch("d20/parameters", { values: { [AI]: values } }));
  service.forget();
  return {
    ...service,
    start: async (path, body = {}) => (await ok(service.post(path, body))).id,
    ended: (id) => ok(service.get(`/v1/jobs/${id}`).set("Prefer", "wait=600")),
    modeOf: (station) => toHex(station.records.read(1, 21)),
  };
}
