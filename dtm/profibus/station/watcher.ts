import { isDeepStrictEqual } from "node:util";
import type { ChannelValue, CommunicationEvent, DtmContext, StationState } from "../../../frame/sdk";
import { fromHex } from "../../../src/base/bytes";
import { describeAlarm } from "../../../src/profibus/diagnosis/describe";
import { presentDiagnosis } from "./diagnosis";
import type { StationModel } from "./model";
import { readChannel } from "./values";

/** Turns what a class 1 master or a listener reports of a station into events in words and typed values. */
export class Watcher {
  private last: StationState | undefined;
  private readonly values = new Map<string, ChannelValue>();

  constructor(private readonly context: DtmContext) {}

  onEvent(event: CommunicationEvent, model: StationModel | undefined): void {
    const { context } = this;
    if (event.type === "station") this.onStation(event.station, model);
    else if (event.type === "diagnosis") {
      context.publish("diagnosis.changed", { ...presentDiagnosis(fromHex(event.communicationData), model) });
    } else if (event.type === "alarm") {
      const { alarmType, slot, specifier, communicationData: data } = event;
      const alarm = { type: alarmType, slot, specifier, data: fromHex(data) };
      const messages = describeAlarm(alarm, { gsd: model?.gsd, modules: model?.configuration.modules });
      context.publish("alarm", { alarmType, slot, specifier, data, messages });
    }
  }

  private onStation(station: StationState, model: StationModel | undefined): void {
    const { state, reason } = station;
    const { last } = this;
    this.last = station;
    if (state !== last?.state || reason !== last.reason) this.context.publish("station.state", { state, reason });
    if (state !== "dataExchange") {
      this.values.clear();
      return;
    }
    for (const key of ["inputs", "outputs"] as const) {
      if (station[key] === undefined || (last?.state === state && last[key] === station[key])) continue;
      const data = fromHex(station[key]);
      for (const mapped of model?.channels.filter(({ field }) => `${field.direction}s` === key) ?? []) {
        const value = readChannel(mapped, data);
        if (isDeepStrictEqual(value, this.values.get(value.id))) continue;
        this.values.set(value.id, value);
        const { id: channel, ...rest } = value;
        this.context.publish("channel.value", { channel, ...rest });
      }
    }
  }
}
