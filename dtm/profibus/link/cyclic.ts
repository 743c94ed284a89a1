import { FieldframeError, ProtocolId } from "../../../frame/sdk";
import type { StationState, TransactionRequest, TransactionResults } from "../../../frame/sdk";
import type { Uplink } from "../../../frame/sdk/toolkit/uplink";
import { fromHex, sameBytes, toHex } from "../../../src/base/bytes";
import { ioLengths } from "../../../src/profibus/dp/identifiers";
import type { LinkModel, Share } from "./model";

type Result = Pick<TransactionResults, "communicationData" | "station" | "ageMs" | "assumedLayout">;

/** A station's part of the link's state. */
export function stateOf(
  { input, output }: Share,
  { state, reason, inputs, outputs, ageMs }: StationState,
): StationState {
  const cut = (hex: string | undefined, [start, end]: [number, number]): string | undefined =>
    hex?.slice(2 * start, 2 * end);
  return {
    state,
    reason: reason && `Its link: ${reason}`,
    inputs: cut(inputs, input),
    outputs: cut(outputs, output),
    ageMs,
  };
}

/** The DPV0 services for a station behind a link. Its cyclic data are a part of the link's, and nothing else passes. */
export async function cyclicService(
  uplink: Uplink,
  model: LinkModel,
  address: number,
  request: TransactionRequest,
): Promise<Result> {
  const { service, channelReference } = request;
  if (
    !["ReadStationState", "ReadConfigurationData", "ReadInputData", "ReadOutputData", "WriteOutputData"].includes(
      service,
    )
  ) {
    throw new FieldframeError("service.unavailable", `${service} does not pass through a link on a DPV0 connection.`);
  }
  const share = model.shares.find((candidate) => candidate.address === address);
  if (!share) {
    const reason = "Its node has no active configuration, and so no place in the link's data.";
    if (service === "ReadStationState") return { station: { state: "notInDataExchange", reason } };
    throw new FieldframeError("station.notInDataExchange", `Station ${address} is not in data exchange. ${reason}`);
  }
  const send = (own: TransactionRequest): Promise<Result> => uplink.use(ProtocolId.DPV0, (link) => link.transact(own));
  const { cfgData } = model.station.bmcp;
  const requireLayout = async (): Promise<boolean | undefined> => {
    if (uplink.inCyclicExchange) return undefined;
    const { communicationData, assumedLayout } = await send({ service: "ReadConfigurationData" });
    const actual = fromHex(communicationData!);
    if (sameBytes(actual, cfgData)) return assumedLayout;
    const message = `The link's data is not laid out as the nodes below it say, so a value would be wrong. ${model.station.compare(actual).words}`;
    throw new FieldframeError("configuration.invalid", message);
  };
  if (service === "ReadStationState") {
    const station = (await send({ service })).station!;
    if (station.inputs !== undefined) await requireLayout();
    return { station: stateOf(share, station) };
  }
  const assumedLayout = await requireLayout();
  if (service === "ReadConfigurationData") return { communicationData: toHex(share.cfgData), assumedLayout };
  if (channelReference !== undefined) {
    return {
      communicationData: (await send({ ...request, channelReference: `${address}:${channelReference}` }))
        .communicationData,
    };
  }
  const [start, end] = service === "ReadInputData" ? share.input : share.output;
  if (service !== "WriteOutputData") {
    const { communicationData, ageMs } = await send({ service });
    return { communicationData: communicationData!.slice(2 * start, 2 * end), ageMs };
  }

  const within = (part: Uint8Array): string => {
    if (part.length !== end - start) {
      throw new FieldframeError(
        "value.invalid",
        `Station ${address} has ${end - start} bytes of outputs, got ${part.length}.`,
      );
    }
    const all = new Uint8Array(ioLengths(cfgData).outputLength);
    all.set(part, start);
    return toHex(all);
  };
  const mask = request.mask === undefined ? new Uint8Array(end - start).fill(0xff) : fromHex(request.mask, "mask");
  await send({
    service,
    communicationData: within(fromHex(request.communicationData ?? "", "The data")),
    mask: within(mask),
  });
  return {};
}
