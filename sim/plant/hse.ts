import { isIP } from "node:net";
import * as v from "valibot";
import { parseHostPort } from "../../src/base/host-port";
import { fields, oneOf } from "../../src/base/validate";
import { wholeText as whole } from "../../src/base/yaml";
import { dropEvery, flag, measurement } from "./values";

const tag = v.pipe(v.string(), v.maxLength(32, "must have 32 characters at most"));
const block = fields({
  type: oneOf(["AI", "AO", "PID", "Transducer"]),
  tag,
  measurement,
  unit: v.optional(whole(0, 0xffff)),
});

const deviceSchema = fields({
  tag: v.optional(tag),
  deviceId: v.optional(tag),
  vendor: v.optional(tag),
  model: v.optional(tag),
  manufacturerId: v.optional(whole(0, 0xffff_ffff)),
  deviceType: v.optional(whole(0, 0xffff)),
  deviceRevision: v.optional(whole(0, 0xff)),
  vfds: v.array(
    fields({ tag: v.optional(tag), blocks: v.pipe(v.array(block), v.maxLength(100, "must have 100 blocks at most")) }),
  ),
  directoryIndex: v.optional(whole(1, 999)),
  minimal: flag,
  alertsTo: v.optional(
    v.pipe(
      v.string(),
      v.check(
        (text) => isIP(parseHostPort(text)?.host ?? "") !== 0 && parseHostPort(text)!.port > 0,
        "must be IP:PORT",
      ),
      v.transform((text) => ({ ip: parseHostPort(text)!.host, port: parseHostPort(text)!.port })),
    ),
  ),
  faults: v.optional(fields({ silent: flag, dropEvery })),
});

export const hseSchema = fields({ devices: v.array(deviceSchema) });
