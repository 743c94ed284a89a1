import * as v from "valibot";
import { failureOf, FieldframeError, hasCode } from "../../frame/sdk";
import type { DtmModule, Identification, ParameterInfo } from "../../frame/sdk";
import { Mutex } from "../../src/base/mutex";
import { integer } from "../../src/base/validate";
import { ErrorCode1 } from "../../src/profibus/dpv1/error-codes";
import { PARAMETER_INDEX, PROFIDRIVE_PROFILE_ID, RequestId } from "../../src/profidrive/pdu";
import { refusedWith, type RecordPort } from "../common/parameters/port";
import type { Place } from "../common/parameters/raw";
import { furtherParameters, profileIdentifications, stationDtm } from "../common/station/definition";
import type { Extension } from "../common/station/station";
import type { Mailbox } from "./client";
import { Drive, type DriveSettings } from "./drive";
import { infoOf, parseName, type DriveLayout } from "./parameters";

const USUAL_SLOTS = [0, 1, 2];

/** The Device DTM for a drive with PROFIdrive parameter access. */
export function profidrive(): DtmModule {
  const definition = stationDtm({
    info: { id: "profidrive", name: "PROFIdrive drive", services: ["mailboxAt"] },
    settings: {
      slot: v.optional(integer(0, 254)),
      driveObjects: v.optional(v.pipe(v.array(integer(0, 254)), v.minLength(1, "must have a drive object"))),
      parameters: furtherParameters((id) => parseName(id) !== undefined, "DO1.PNU1120, DO1.PNU12.4 or "),
    },
    extend,
  });
  // A GSD may say that a device is a drive, but not that its index 47 takes requests.
  const signs = [{ profileId: { value: PROFIDRIVE_PROFILE_ID } }];
  return { dtms: [{ ...definition, identifications: (type) => profileIdentifications(type, signs) }] };
}

const extend: Extension = (station) => {
  const settings = (): DriveSettings => station.context.node.dataSet.settings ?? {};
  const turn = new Mutex();
  let reference = 0;
  let found: number | undefined;
  const place = async (port: RecordPort): Promise<Place> => ({
    slot: settings().slot ?? (found ??= await findSlot(port)),
    index: PARAMETER_INDEX,
  });
  const mailboxOver = (port: RecordPort): Mailbox => ({
    turn,
    nextReference: () => (reference = (reference % 0xff) + 1),
    place: () => place(port),
  });

  async function identification(): Promise<Identification> {
    const plain = await station.base.identification();
    const port = station.parameters().port();
    try {
      const own = await new Drive(port, mailboxOver(port), settings()).identification();
      return { ...own, ...plain, profileRevision: own.profileRevision };
    } catch (error) {
      return { ...plain, error: plain.error ?? failureOf(error) };
    }
  }

  return {
    services: {
      identification,
      async mailboxAt({ slot, index, behind }) {
        if (index !== PARAMETER_INDEX || behind !== undefined) return undefined;
        return slot === (await place(station.parameters().port())).slot ? "profidrive" : undefined;
      },
    },
    profile: {
      describe: (layout, ids) => stored(layout as DriveLayout | undefined, ids, settings()),
      open: (port) => new Drive(port, mailboxOver(port), settings()),
    },
  };
};

/** Offline, a drive's parameters are those that its last upload has seen. */
function stored(
  layout: DriveLayout | undefined,
  ids: readonly string[] | undefined,
  settings: DriveSettings,
): ParameterInfo[] {
  const wanted = ids && new Set(ids);
  return Object.entries(layout?.shapes ?? {})
    .filter(([id]) => wanted?.has(id) ?? true)
    .map(([id, shape]) => infoOf(id, shape, layout!.place, settings.parameters?.includes(id) ?? false));
}

/** By reading alone. A mailbox has no response to give, or an old one; an ordinary parameter has a value. */
async function findSlot(port: RecordPort): Promise<number> {
  let ordinary = false;
  for (const slot of USUAL_SLOTS) {
    try {
      const [reference, id = 0, , count = 0] = await port.read(slot, PARAMETER_INDEX);
      const ids: number[] = Object.values(RequestId);
      if (reference === undefined || (reference > 0 && count > 0 && ids.includes(id & 0x7f))) return slot;
      ordinary = true;
    } catch (error) {
      if (!hasCode(error, "station.refused")) throw error;
      if (!refusedWith(error, ErrorCode1.invalidSlot, ErrorCode1.invalidIndex)) return slot;
    }
  }
  const seen = ordinary ? "holds something else" : "does not exist";
  const message = `Index ${PARAMETER_INDEX} ${seen} in slots 0 to 2. If this is a PROFIdrive drive, give its node the setting slot.`;
  throw new FieldframeError("dtm.unsupported", message);
}
