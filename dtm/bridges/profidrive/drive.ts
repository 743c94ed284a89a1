import type {
  DeviceIdentity,
  Identification,
  ParameterInfo,
  Readings,
  Setting,
  WriteStep,
  WrittenValue,
} from "../../../frame/sdk";
import { type ProfileAccess, type StationPort } from "../../../frame/sdk/toolkit/profile";
import type { Place } from "../../../frame/sdk/toolkit/raw-records";
import { concat, fromHex, spacedHex } from "../../../src/base/bytes";
import { asFieldframeError, FieldframeError } from "../../../src/base/errors";
import { once } from "../../../src/base/once";
import { DriveError } from "../../../src/profidrive/errors";
import { ADDRESS_LENGTH, Attribute, errorOf, FORMAT_SIZES, PROFIDRIVE_PROFILE_ID } from "../../../src/profidrive/pdu";
import { identityOfIm } from "../../profibus/station/access";
import { DriveClient, type Change, type Mailbox, type Wanted } from "./client";
import { codecOf, idOf, infoOf, isString, parseName, Pnu, PROFILE_PNUS } from "./parameters";
import type { DriveLayout, Shape } from "./parameters";
import { driveRefusal, isAbsent, learnShapes } from "./shapes";

export interface DriveSettings {
  slot?: number;
  driveObjects?: number[];
  parameters?: string[];
}

/** A run of one parameter's elements that fits a request. */
type Part = Wanted & { id: string; offset: number };

const DEFAULT_DRIVE_OBJECTS = [1];
const MAX_ELEMENTS = 234;

/** One visit to a drive. */
export class Drive implements ProfileAccess {
  readonly afterWriting =
    "A drive may keep changes only until it is switched off. Writing 1 to P971 or P977 saves them.";
  private readonly client: DriveClient;
  private readonly shapes = new Map<string, Shape | undefined>();
  private readonly everything = once(() => this.list());
  private place: Place | undefined;
  private room = 0;

  constructor(
    private readonly port: StationPort,
    private readonly mailbox: Mailbox,
    private readonly settings: DriveSettings,
  ) {
    this.client = new DriveClient(port, port.clock, mailbox);
  }

  private get driveObjects(): number[] {
    return this.settings.driveObjects ?? DEFAULT_DRIVE_OBJECTS;
  }

  async identify(): Promise<DeviceIdentity> {
    const [ident, im0] = [await this.port.ident(), await this.port.im0()];
    if (im0) return { ...ident, ...identityOfIm(im0) };
    const { manufacturerId, deviceTypeCode, softwareRevision } = await this.identification();
    return { ...ident, manufacturerId, deviceId: deviceTypeCode?.toString(), softwareRevision };
  }

  /** The drive's identification, from P964 and P965. */
  async identification(): Promise<Partial<Identification>> {
    const [device, profile] = [Pnu.identification, Pnu.profile].map((pnu) => idOf(this.driveObjects[0]!, pnu)) as [
      string,
      string,
    ];
    const readings = await this.read((await this.describe([device, profile])).map(({ id }) => id));
    const [manufacturerId, deviceTypeCode, version] = [readings.get(device)?.value ?? []].flat().map(Number);
    // Two bytes, whether as an octet string, a word or an array: the profile and its version.
    const number = readings.get(profile)?.value;
    const profileRevision =
      typeof number === "string"
        ? fromHex(number)[1]
        : number === undefined
          ? undefined
          : Number([number].flat().at(-1)) & 0xff;
    const softwareRevision =
      version === undefined ? undefined : `${Math.floor(version / 100)}.${String(version % 100).padStart(2, "0")}`;
    return { manufacturerId, deviceTypeCode, softwareRevision, profileId: PROFIDRIVE_PROFILE_ID, profileRevision };
  }

  async describe(ids?: readonly string[]): Promise<ParameterInfo[]> {
    const valid = [...new Set(ids ?? (await this.everything()))].filter((id) => parseName(id));
    if (valid.length === 0) return [];
    const place = (this.place = await this.mailbox.place());
    this.room = await this.client.room();
    const fresh = valid.filter((id) => !this.shapes.has(id));
    const learnt = await learnShapes(this.client, fresh);
    for (const id of fresh) this.shapes.set(id, learnt.get(id));
    return valid.flatMap((id) => {
      const shape = this.shapes.get(id);
      return shape ? infoOf(id, shape, place, this.settings.parameters?.includes(id) ?? false) : [];
    });
  }

  layout(): DriveLayout | undefined {
    const shapes = [...this.shapes].filter((entry): entry is [string, Shape] => entry[1] !== undefined);
    return this.place && { place: this.place, shapes: Object.fromEntries(shapes) };
  }

  async isTaken({ slot, index }: Place): Promise<boolean> {
    const place = await this.mailbox.place();
    return slot === place.slot && index === place.index;
  }

  async read(ids: readonly string[], done?: (count: number) => void): Promise<Readings> {
    const parts = ids.flatMap((id) => this.partsOf(id, this.room));
    const blocks = await this.client.read(parts, (count) => done?.((count * ids.length) / parts.length));
    const data = new Map<string, Uint8Array[] | undefined>(ids.map((id) => [id, []]));
    parts.forEach(({ id }, at) => {
      const error = errorOf(blocks[at]!);
      if (error === undefined) data.get(id)?.push(blocks[at]!.data);
      else if (isAbsent(error)) data.set(id, undefined);
      else throw driveRefusal(id, error);
    });
    const readings: Readings = new Map();
    for (const [id, pieces] of data) {
      if (!pieces) continue;
      const [shape, bytes] = [this.shapes.get(id)!, concat(...pieces)];
      const codec = codecOf(shape);
      if (bytes.length !== codec.length && !isString(shape.format)) {
        throw new FieldframeError(
          "wire.malformed",
          `${id} has ${bytes.length} bytes and not ${codec.length} (${spacedHex(bytes)}).`,
        );
      }
      readings.set(id, codec.decode(bytes));
    }
    return readings;
  }

  /** Orders changes by drive object and number, as drives are commissioned. Commands come last, each by itself. */
  order(changes: readonly WrittenValue[]): WriteStep[] {
    const named = changes.map(({ id }) => ({
      id,
      ...parseName(id)!,
      kind: infoOf(id, this.shapes.get(id)!, this.place!, false).kind,
    }));
    named.sort((a, b) => a.driveObject - b.driveObject || a.pnu - b.pnu || (a.subindex ?? 0) - (b.subindex ?? 0));
    const alone = named.filter(({ kind }) => kind === "command" || kind === "operation");
    const steps: WriteStep[] = [];
    for (let rest = named.filter((each) => !alone.includes(each)); rest.length > 0;) {
      const batch = this.client.batchOf(rest, this.room, ({ id }) => codecOf(this.shapes.get(id)!).length);
      steps.push({ ids: batch.map(({ id }) => id) });
      rest = rest.slice(batch.length);
    }
    return [...steps, ...alone.map(({ id, kind }) => ({ ids: [id], last: kind === "command" }))];
  }

  async write(settings: ReadonlyMap<string, Setting>): Promise<void> {
    const changes = [...settings].flatMap(([id, setting]) => {
      const shape = this.shapes.get(id)!;
      const bytes = codecOf(shape).encode(setting);
      return this.partsOf(id, this.room - ADDRESS_LENGTH).map((part): Change & Part => {
        const data = bytes.subarray(part.offset, part.offset + part.bytes);
        return { ...part, value: { format: shape.format, count: part.elements || 1, data } };
      });
    });
    // A step is several parameters that fit one request, or one array that needs several.
    const requests = settings.size > 1 ? [changes] : changes.map((change) => [change]);
    for (const [number, request] of requests.entries()) {
      try {
        const errors = (await this.client.change(request)).map(errorOf);
        const failed = errors.findIndex((error) => error !== undefined);
        if (failed < 0) continue;
        const { code, message, details } = driveRefusal(request[failed]!.id, errors[failed]!);
        const written = request.filter((_, at) => errors[at] === undefined).map(({ id }) => id);
        // A drive takes an array's elements up to the one that it refuses.
        const partly = request[failed]!.elements > 1 && errors[failed] === DriveError.outOfLimits;
        throw new FieldframeError(code, message + (partly ? " It may have taken the elements before that one." : ""), {
          ...details,
          written,
        });
      } catch (cause) {
        if (number === 0) throw cause;
        throw new FieldframeError(
          "write.unknown",
          `${request[0]!.id} was written in part. ${asFieldframeError(cause).message}`,
        );
      }
    }
  }

  private partsOf(id: string, room: number): Part[] {
    const { driveObject, pnu, subindex } = parseName(id)!;
    const { format, count, array } = this.shapes.get(id)!;
    const size = FORMAT_SIZES.get(format)!;
    const step = Math.max(1, Math.min(MAX_ELEMENTS, Math.floor(((room - 2) & ~1) / size)));
    const indexed = array || isString(format) || subindex !== undefined;
    return Array.from({ length: Math.ceil(count / step) }, (_, at) => {
      const elements = Math.min(step, count - at * step);
      const address = {
        attribute: Attribute.value,
        pnu,
        subindex: (subindex ?? 0) + at * step,
        elements: indexed ? elements : 0,
      };
      return { id, driveObject, ...address, offset: at * step * size, bytes: elements * size };
    });
  }

  /** The profile's parameters, those that P980 to P989 list, and those that the user has named. */
  private async list(): Promise<string[]> {
    const ids: string[] = [];
    for (const driveObject of this.driveObjects) {
      const numbers = [...PROFILE_PNUS];
      for (let pnu: number = Pnu.firstList; pnu <= Pnu.lastList; pnu++) {
        const [list] = await this.describe([idOf(driveObject, pnu)]);
        const listed = list ? [(await this.read([list.id])).get(list.id)?.value ?? 0].flat().map(Number) : [0];
        const end = listed.indexOf(0);
        numbers.push(
          ...(end < 0 ? listed : listed.slice(0, end)).filter(
            (number) => number < Pnu.firstList || number > Pnu.lastList,
          ),
        );
        if (end >= 0) break;
      }
      ids.push(...numbers.sort((a, b) => a - b).map((pnu) => idOf(driveObject, pnu)));
    }
    return [...ids, ...(this.settings.parameters ?? [])];
  }
}
