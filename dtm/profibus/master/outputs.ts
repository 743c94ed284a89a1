import type { Channel as AnyChannel, Child, DpAddress } from "../../../frame/sdk";
import { FieldframeError } from "../../../src/base/errors";

type Channel = AnyChannel & { dpAddress: DpAddress };

/** The process channels of the node at an address, if there is one and it has any. */
export async function channelsAt(children: readonly Child[], address: number): Promise<Channel[]> {
  const child = children.find((candidate) => candidate.address === address);
  const channels = (await (await child?.load())?.channels?.()) ?? [];
  return channels.filter((channel): channel is Channel => channel.dpAddress !== undefined);
}

export function referencedChannel(channels: Channel[], id: string, signalType: Channel["signalType"]): Channel {
  const channel = channels.find((candidate) => candidate.id === id && candidate.signalType === signalType);
  if (channel) return channel;
  throw new FieldframeError("channel.notFound", `The station's node has no ${signalType} channel "${id}".`);
}

/** The whole bytes that a channel touches. */
export function bytesOf({ dpAddress: { bitPosition, bitLength } }: Channel): [start: number, end: number] {
  return [bitPosition >> 3, Math.ceil((bitPosition + bitLength) / 8)];
}

export function maskOf({ dpAddress: { bitPosition, bitLength } }: Channel, length: number): Uint8Array {
  const mask = new Uint8Array(length);
  for (let bit = bitPosition; bit < bitPosition + bitLength; bit++) mask[bit >> 3]! |= 1 << (bit % 8);
  return mask;
}

export function requireUnprotected(channels: Channel[], mask: Uint8Array): void {
  for (const channel of channels) {
    if (!channel.protectedByChannelAssignment || channel.signalType !== "output") continue;
    if (!maskOf(channel, mask.length).some((bits, at) => bits & mask[at]!)) continue;
    const message = `The channel "${channel.id}" is protected by its assignment. Write the other channels one by one.`;
    throw new FieldframeError("channel.protected", message);
  }
}

export function channelBytes(data: Uint8Array, channel: Channel, address: number): Uint8Array {
  const [start, end] = bytesOf(channel);
  if (end <= data.length) return data.subarray(start, end);
  throw new FieldframeError(
    "configuration.invalid",
    `Station ${address} has only ${data.length} bytes there, unlike its node.`,
  );
}
