import { FieldframeError, hasCode } from "../../frame/sdk";
import { ErrorCode1 } from "../../src/profibus/dpv1/error-codes";
import { PARAMETER_INDEX, RequestId } from "../../src/profidrive/pdu";
import { refusedWith, type RecordPort } from "../common/parameters/port";
import type { Place } from "../common/parameters/raw";
import type { StationPort } from "../common/station/access";
import type { Extension } from "../common/station/station";
import type { DriveSettings } from "./drive";
import { driveServices } from "./services";

const USUAL_SLOTS = [0, 1, 2];

export const extendStation: Extension = (station) => {
  const settings = (): DriveSettings => station.context.node.dataSet.settings ?? {};
  const port = (): StationPort => station.parameters().port();
  let found: number | undefined;
  const place = async (over: RecordPort): Promise<Place> => ({
    slot: settings().slot ?? (found ??= await findSlot(over)),
    index: PARAMETER_INDEX,
  });
  const { profile, identification } = driveServices({
    settings,
    port,
    place,
    identification: () => station.base.identification(),
  });
  return {
    profile,
    services: {
      identification,
      async mailboxAt({ slot, index, behind }) {
        if (index !== PARAMETER_INDEX || behind !== undefined) return undefined;
        return slot === (await place(port())).slot ? "profidrive" : undefined;
      },
    },
  };
};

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
