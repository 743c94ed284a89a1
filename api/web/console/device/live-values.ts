import { list } from "../api/http";
import type { Channel, ChannelValue } from "../api/types";
import type { Place } from "../state/place";

export interface LiveValue extends ChannelValue {
  channel: Channel;
}

/** Status bytes are left out, since each comes with its value. */
export async function readValues(place: Place): Promise<LiveValue[]> {
  const channels = new Map((await place.channels()).map((channel) => [channel.id, channel]));
  if (channels.size === 0) return [];
  return (await list<ChannelValue>(`${place.path}/values`)).flatMap((value) => {
    const channel = channels.get(value.id);
    return channel && !channel.statusChannel ? { ...value, channel } : [];
  });
}
