import { fateUnknown, FieldframeError, type Clock } from "../../../frame/sdk";
import { askMailbox, HART_POLL_US } from "../../../frame/sdk/toolkit/mailbox";
import type { RecordPort } from "../../../frame/sdk/toolkit/record-port";
import { Reader, toHex } from "../../../src/base/bytes";
import { MS, SECOND, sleep } from "../../../src/base/clock";
import * as hart from "../../../src/hart/commands";
import { FrameType, sameDevice, type HartFrame } from "../../../src/hart/frame";
import * as tunnel from "../../../src/hart/tunnel";

/** One channel of a module, with the device on its loop. */
export interface Loop {
  /** `<slot>.<channel>`. */
  name: string;
  slot: number;
  requestIndex: number;
  responseIndex: number;
}

export interface Answer {
  responseCode: number;
  deviceStatus: number;
  data: Uint8Array;
}

const NOT_YET: number[] = [hart.ResponseCode.busy, hart.ResponseCode.delayed, hart.ResponseCode.stillDelayed];
const AGAIN_US = 200 * MS;
const PATIENCE_US = 20 * SECOND;

/** HART has a master send a command again while the device says that it is busy with it. */
export async function exchange(port: RecordPort, clock: Clock, loop: Loop, request: HartFrame): Promise<Answer> {
  const what = `HART command ${request.command} to channel ${loop.name}`;
  const changes = !hart.isReadCommand(request.command, request.data);
  for (const untilUs = clock.nowUs() + PATIENCE_US; ;) {
    const asked = { what, ...loop, request: tunnel.encodeTunnelRequest(request), changes, pollUs: HART_POLL_US };
    const record = await askMailbox(port, clock, { ...asked, isFinal: tunnel.isFinal });
    let answer: Answer;
    try {
      answer = answerIn(record, request, what);
    } catch (error) {
      const refused = error instanceof FieldframeError && error.code === "station.refused";
      throw changes && !refused ? fateUnknown(what, error) : error;
    }
    const { responseCode } = answer;
    if (responseCode === 0 || hart.isWarning(responseCode)) return answer;
    if (NOT_YET.includes(responseCode) && clock.nowUs() < untilUs) {
      await sleep(clock, AGAIN_US);
      continue;
    }
    const refusal = new FieldframeError(
      "station.refused",
      `${what} was refused: ${hart.describeResponseCode(responseCode)}.`,
      { responseCode },
    );
    throw changes && responseCode === hart.ResponseCode.stillDelayed ? fateUnknown(what, refusal) : refusal;
  }
}

function answerIn(record: Uint8Array, request: HartFrame, what: string): Answer {
  const { frame, error } = tunnel.decodeTunnelResponse(record);
  const reader = new Reader(frame?.data ?? record, `The response to ${what}`);
  if (frame) {
    const fits =
      frame.type === FrameType.response &&
      frame.command === request.command &&
      sameDevice(frame.address, request.address);
    if (!fits) throw new Reader(record, `The response to ${what}`).malformed("it answers another request");
    return { responseCode: reader.u8(), deviceStatus: reader.u8(), data: reader.rest() };
  }
  if (!error || error.errorClass === tunnel.ErrorClass.command) {
    return { responseCode: error?.detail ?? 0, deviceStatus: 0, data: new Uint8Array(0) };
  }
  const { master, channel, response } = tunnel.ErrorClass;
  const silent = ([master, channel, response] as number[]).includes(error.errorClass);
  throw new FieldframeError(
    silent ? "station.silent" : "station.refused",
    `${what} failed, since ${tunnel.describeTunnelError(error)}.`,
    {
      // The module's own three bytes: response control, group error and detail.
      errorCode: toHex(record.subarray(0, 3)),
    },
  );
}
