import { refusedWith } from "../../../frame/sdk";
import type {
  DeviceIdentity,
  ModeChange,
  ParameterInfo,
  ParameterValue,
  Readings,
  Setting,
  WriteStep,
  WrittenValue,
} from "../../../frame/sdk";
import type { ProfileAccess, StationPort } from "../../../frame/sdk/toolkit/profile";
import { type Place } from "../../../frame/sdk/toolkit/raw-records";
import { readIfPresent } from "../../../frame/sdk/toolkit/record-port";
import { RecordSource, type DeviceRecord } from "../../../frame/sdk/toolkit/records";
import { MS, SECOND, sleep } from "../../../src/base/clock";
import { hasCode, ignore } from "../../../src/base/errors";
import { once } from "../../../src/base/once";
import { visibleString } from "../../../src/base/text";
import { BlockMode, PhysicalBlock } from "../../../src/profibus/pa/block";
import { parameterAddress } from "../../../src/profibus/pa/directory";
import type { StatusCoding } from "../../../src/profibus/pa/status";
import { placeOf } from "../records";
import { WRITE_LOCKED, WRITE_OPEN } from "./blocks";
import { blockNameOf, discover, position, type Block } from "./layout";
import { safeOrder, unlocks } from "./order";
import { parametersOf, type BlockParameter } from "./records";
import { MODE } from "./structures";

export const PHYSICAL = "PhysicalBlock.1";
const MODE_FOLLOWS_US = 3 * SECOND;
const MODE_POLL_US = 100 * MS;
const CONDENSED = 0x01;

/** One visit to a PA device. Its blocks are looked up anew, unless it is the device of the last upload. */
export class PaDevice implements ProfileAccess {
  readonly uncovered =
    "Of a transducer block, only the standard parameters and the records in the setting parameters are carried over.";
  private blocks: Block[] | undefined;
  private parameters: BlockParameter[] = [];
  private coding: StatusCoding | undefined;
  private identity: DeviceIdentity | undefined;
  /** BLOCK_OBJECT has been read on the way to the blocks, and is not read twice. */
  private readonly seen = new Map<number, Uint8Array>();
  private readonly source = once(() => this.open());
  private readonly learnCoding = once(async () => {
    const enabled = await this.value(`${PHYSICAL}.FEATURE.Enabled`);
    this.coding = parseInt(String(enabled ?? 0).slice(0, 2), 16) & CONDENSED ? "condensed" : "classic";
  });

  constructor(private readonly port: StationPort) {}

  async identify(): Promise<DeviceIdentity> {
    await this.source();
    if (this.identity) return this.identity;
    const text = async (name: string): Promise<string | undefined> =>
      (await this.value(`${PHYSICAL}.${name}`)) as string | undefined;
    return (this.identity = {
      ...(await this.port.ident()),
      manufacturerId: await this.number(`${PHYSICAL}.DEVICE_MAN_ID`),
      deviceId: await text("DEVICE_ID"),
      serialNumber: await text("DEVICE_SER_NUM"),
      softwareRevision: await text("SOFTWARE_REVISION"),
    });
  }

  async describe(ids?: readonly string[]): Promise<ParameterInfo[]> {
    return (await this.source()).describe(ids);
  }

  layout(): Block[] | undefined {
    return this.blocks;
  }

  async read(ids: readonly string[], done?: (count: number) => void): Promise<Readings> {
    return (await this.source()).read(ids, done);
  }

  order(changes: readonly WrittenValue[]): WriteStep[] {
    return safeOrder(this.parameters, changes);
  }

  async write(settings: ReadonlyMap<string, Setting>): Promise<void> {
    await (await this.source()).write(settings);
    for (const [id, { value }] of settings)
      if (id.endsWith(".TARGET_MODE")) await this.awaitMode(blockNameOf(id)!, value);
  }

  async isTaken(place: Place): Promise<boolean> {
    await this.source();
    return this.parameters.some((parameter) => position(parameter.place!) === position(place));
  }

  async protection(changes: readonly WrittenValue[], refused: boolean): Promise<string | undefined> {
    const [hardware, lock] = ["HW_WRITE_PROTECTION", "WRITE_LOCKING"].map((name) => `${PHYSICAL}.${name}`) as [
      string,
      string,
    ];
    if (await this.number(hardware)) return "The device's write protection switch is on (HW_WRITE_PROTECTION).";
    if (changes.some((change) => change.id === lock && (unlocks(change) || changes.length === 1))) return undefined;
    const state = (await this.number(lock)) ?? WRITE_OPEN;
    if (state === WRITE_OPEN || (state !== WRITE_LOCKED && !refused)) return undefined;
    return `The device is write-locked: ${lock} is ${state}. ${WRITE_OPEN} unlocks it.`;
  }

  /** The profile names a mode only for outputs. For the rest, vendors differ, and a device tells by refusing. */
  async modeFor(id: string, refusal?: unknown): Promise<ModeChange | undefined> {
    await this.source();
    const parameter = this.parameters.find(({ members }) => members.some(({ info }) => info.id === id));
    const block = (parameter?.block ?? this.blockAt(placeOf(id)))?.name;
    const asked =
      refusal === undefined ? parameter?.manual : !parameter?.manual && refusedWith(refusal, "stateConflict");
    if (block === undefined || !asked || parameter?.name === "TARGET_MODE") return undefined;
    const from = await this.number(`${block}.TARGET_MODE`);
    const permitted = (await this.number(`${block}.MODE_BLK.Permitted`)) ?? 0;
    const candidates = parameter?.manual ? [BlockMode.manual] : [BlockMode.outOfService, BlockMode.manual];
    const to = candidates.find((mode) => mode & permitted);
    if (from === undefined || to === undefined || to === from) return undefined;
    const words = (mode: number): string =>
      MODE.info.enumeration!.find(({ value }) => value === mode)?.text ?? String(mode);
    return { id: `${block}.TARGET_MODE`, from, to, block, fromText: words(from), toText: words(to) };
  }

  async value(id: string): Promise<ParameterValue | undefined> {
    return (await this.read([id])).get(id)?.value;
  }

  private number(id: string): Promise<number | undefined> {
    return this.value(id) as Promise<number | undefined>;
  }

  private blockAt(place: Place | undefined): Block | undefined {
    const relative = ({ at }: Block): number => (place ? position(place) - position(at!) : -1);
    return this.blocks?.find((block) => relative(block) >= 0 && relative(block) < block.at!.parameterCount);
  }

  /** A block takes its target mode when it next runs. One that cannot is not waited for any longer. */
  private async awaitMode(block: string, target: unknown): Promise<void> {
    const { clock } = this.port;
    for (const untilUs = clock.nowUs() + MODE_FOLLOWS_US; clock.nowUs() < untilUs;) {
      if (((await this.value(`${block}.MODE_BLK.Actual`).catch(ignore)) ?? target) === target) return;
      await sleep(clock, MODE_POLL_US);
    }
  }

  private async open(): Promise<RecordSource> {
    this.blocks =
      (await this.recognised()) ??
      (await discover(async (slot, index) => {
        const bytes = await this.port.read(slot, index);
        this.seen.set(position({ slot, index }), bytes);
        return bytes;
      }));
    this.parameters = this.blocks.flatMap((block) => parametersOf(block, () => this.coding));
    return new RecordSource(this.parameters.map((parameter) => this.record(parameter)));
  }

  private async recognised(): Promise<Block[] | undefined> {
    const { identity, layout } = this.port.known ?? {};
    const blocks = layout as Block[] | undefined;
    if (!identity?.serialNumber || !blocks?.[0]?.at) return undefined;
    const { identNumber, profileIdentNumber } = await this.port.ident();
    if (identNumber !== identity.identNumber || profileIdentNumber !== identity.profileIdentNumber) return undefined;
    const { slot, index } = parameterAddress(blocks[0].at, PhysicalBlock.DEVICE_SER_NUM);
    const serialNumber = await this.port.read(slot, index).then(visibleString, (error: unknown) => {
      if (!hasCode(error, "station.refused")) throw error;
    });
    if (serialNumber !== identity.serialNumber) return undefined;
    this.identity = identity;
    return blocks;
  }

  private record({ block, name, place, members }: BlockParameter): DeviceRecord {
    const { port } = this;
    const { slot, index } = place!;
    return {
      name: `${block.name}.${name}`,
      members,
      read: async () => {
        if (members[0]!.info.hasStatus) await this.learnCoding();
        const bytes =
          this.seen.get(position(place!)) ?? (await readIfPresent(port.clock, () => port.read(slot, index)));
        // Some devices answer with no bytes where others refuse.
        return bytes?.length ? bytes : undefined;
      },
      write: (bytes) => port.write(slot, index, bytes),
    };
  }
}
