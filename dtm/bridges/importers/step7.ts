import type { BusData, PlannedNode, ProjectImporter } from "../../../frame/sdk";
import { concat, NO_BYTES, toHex } from "../../../src/base/bytes";
import { plural } from "../../../src/base/text";
import { decodeBmcp, encodeBmcp, plainBmcp } from "../../../src/profibus/config/bmcp";
import { decodeIdentifiers } from "../../../src/profibus/dp/identifiers";
import { Dpv1Status1, MAX_WATCHDOG_TICKS, StationStatus, watchdogFactors } from "../../../src/profibus/dp/set-prm";
import { BAUD_RATES, MIN_TSDR } from "../../../src/profibus/fdl/bus-parameters";
import { importFault } from "../../../src/projects/fault";
import { isStep7, parseStep7, type Step7Device, type Step7Module, type Step7System } from "../../../src/projects/step7";
import { PROFIBUS } from "../../profibus/protocol";
import { PROFINET } from "../../profinet/protocol";
import { bus, defined, idFrom, stationNumber } from "./buses";

export const step7Importer: ProjectImporter = {
  format: "step7",
  expects: "a STEP 7 export (.cfg)",
  recognises: ({ text }) => isStep7(text),
  read({ text }) {
    const { station, systems } = parseStep7(text);
    const used = systems.filter(({ devices }) => devices.length > 0);
    const namesakes = new Map<string, number>();
    for (const { subnet } of used) namesakes.set(idFrom(subnet), (namesakes.get(idFrom(subnet)) ?? 0) + 1);
    const buses = used.map((system) => {
      const twin = namesakes.get(idFrom(system.subnet))! > 1;
      const names = {
        id: idFrom(station, system.subnet, twin || !idFrom(system.subnet) ? `${system.kind}${system.number}` : ""),
        tag: system.subnet,
      };
      return system.kind === "DP" ? master(system, names) : bus(PROFINET, system.devices.map(ioDevice), names);
    });
    const empty = systems.filter(({ devices }) => devices.length === 0).map(({ number }) => number);
    return {
      buses,
      notes:
        empty.length > 0
          ? [
              `These master systems list no slaves, and got no node: ${empty.join(", ")}. An H station lists redundant slaves under one alone.`,
            ]
          : [],
    };
  },
};

function numberIn({ values }: Pick<Step7System, "values">, key: string): number | undefined {
  return /^\d+$/.test(values.get(key) ?? "") ? Number(values.get(key)) : undefined;
}

function baudOf({ values }: Step7System): number | undefined {
  const [, number = "", unit = ""] = /^([\d.,]+)_([KM])BPS/i.exec(values.get("PROFIBUS_BAUDRATE") ?? "") ?? [];
  const baud = Math.round(Number(number.replace(",", ".")) * (/m/i.test(unit) ? 1e6 : 1e3));
  return BAUD_RATES.includes(baud) ? baud : undefined;
}

function master(system: Step7System, names: PlannedNode): PlannedNode {
  const timing = { slotTime: "TSL", ttr: "TTR", gapFactor: "GAP", hsa: "HSA", retries: "RETRIES" };
  const settings = Object.fromEntries(
    Object.entries(timing).map(([name, key]) => [name, numberIn(system, `PROFIBUS_${key}`)]),
  );
  const baud = baudOf(system);
  const notes = [
    "It has the PLC's own address and timing. Beside that PLC, use access listen. In its place, a USB adapter needs slotTime: null.",
    ...(baud === undefined ? ["The file gives no PROFIBUS rate. Set baud."] : []),
  ];
  const slaves = system.devices.map((device) => slave(device, system));
  return bus(PROFIBUS, slaves, {
    ...names,
    settings: { ...settings, baud, address: system.masterAddress, masterClass: 1 },
    origin: { carried: ["Bus timing"] },
    notes,
  });
}

function slave(device: Step7Device, system: Step7System): PlannedNode {
  const { type, name, modules, line } = device;
  const identNumber = numberIn(device, "PNO_IDENT_NO");
  const isFile = /\.gs\w$/i.test(type);
  const busData =
    identNumber !== undefined && modules.some(({ cfgData }) => cfgData)
      ? bytesOf(device, identNumber, system)
      : undefined;
  const unplaced = modules.flatMap(({ symbols }) => symbols).length - (busData?.channels?.length ?? 0);
  const lost = [
    ...(busData
      ? []
      : [
          type.startsWith("_")
            ? "Its bus bytes: it is a CPU, and its own project has them"
            : "Its bus bytes: STEP 7 exports none for an item of its own catalogue",
        ]),
    ...(modules.some(({ hasParameters }) => hasParameters)
      ? ["Its modules' parameters, which are in STEP 7's own words"]
      : []),
    ...(unplaced > 0 ? [`${plural(unplaced, "symbol")} with no place in its data`] : []),
  ];
  return {
    protocol: PROFIBUS,
    address: stationNumber(String(device.address), line),
    tag: name,
    busData,
    origin: {
      descriptionFile: isFile ? type : undefined,
      identity: defined<number | string>({ identNumber, orderId: isFile || type.startsWith("_") ? undefined : type }),
      modules: modules.map((module) => module.type),
      carried: busData
        ? [
            "Prm and Cfg bytes",
            ...(busData.channels!.length > 0 ? [plural(busData.channels!.length, "channel name")] : []),
          ]
        : [],
      lost,
    },
    notes:
      busData && numberIn(device, "WD_ON") !== 1
        ? ["Its watchdog is off, so its outputs stay as they are if the master fails."]
        : [],
  };
}

function bytesOf(device: Step7Device, identNumber: number, system: Step7System): BusData {
  const { prmData: userPrmData = NO_BYTES, line } = device;
  const modules = device.modules.filter(({ cfgData }) => cfgData?.length);
  // If this bit means something else to the slave, its watchdog comes out longer, and never shorter.
  const tickMs = (userPrmData[0] ?? 0) & Dpv1Status1.wdBase1ms ? 1 : 10;
  const watchdogMs = (1000 * (numberIn(system, "WATCHDOG") ?? 0)) / (baudOf(system) ?? 1) || 300;
  const watched = numberIn(device, "WD_ON") === 1;
  const [wdFact1, wdFact2] = watched
    ? watchdogFactors(Math.min(Math.ceil(watchdogMs / tickMs), MAX_WATCHDOG_TICKS))
    : [1, 1];
  const prm = {
    stationStatus: StationStatus.lockReq | (watched ? StationStatus.wdOn : 0),
    ...{ wdFact1, wdFact2, identNumber, userPrmData },
    minTsdr: Math.min(numberIn(system, "MIN_TSDR") ?? MIN_TSDR, 0xff),
    groupIdent: (numberIn(device, "GROUP_IDENT") ?? 0) & 0xff,
  };
  try {
    if (identNumber > 0xffff) throw new Error("Its ident number is above 65535.");
    const bmcp = encodeBmcp(plainBmcp(prm, concat(...modules.map(({ cfgData }) => cfgData!))));
    decodeBmcp(bmcp);
    return {
      bmcp: toHex(bmcp),
      modules: modules.map(({ type, cfgData, reference }) => ({ name: type, cfgData: toHex(cfgData!), reference })),
      channels: modules.flatMap((module, at) => channelsOf(module, at + 1)),
    };
  } catch (error) {
    throw importFault(`the bytes of "${device.name}" are no slave's. ${(error as Error).message}`, line);
  }
}

/** A symbol's offset counts bits on a digital module, and bytes on any other. */
function channelsOf({ cfgData, symbols }: Step7Module, slot: number): NonNullable<BusData["channels"]> {
  return (["input", "output"] as const).flatMap((direction) => {
    const lengths = decodeIdentifiers(cfgData!).flatMap((identifier) => identifier[direction] ?? []);
    const bytes = lengths.reduce((sum, length) => sum + length.bytes, 0);
    const own = symbols.filter((symbol) => symbol.direction === direction);
    const digital =
      own.some(({ offset }) => offset >= bytes) ||
      lengths.every((length) => !length.words && (!length.consistent || length.bytes === 1));
    const offsets = new Set(own.map(({ offset }) => offset));
    return own.flatMap(({ offset, name, comment }) => {
      const moduleBit = digital ? offset : 8 * offset;
      const isWord = offset + 2 <= bytes && !offsets.has(offset + 1);
      return moduleBit < 8 * bytes
        ? {
            slot,
            direction,
            moduleBit,
            bitLength: digital ? 1 : isWord ? 16 : 8,
            tag: name,
            descriptor: comment || undefined,
          }
        : [];
    });
  });
}

function ioDevice({ type, name, modules }: Step7Device): PlannedNode {
  const descriptionFile = /^GSDML.*?\.xml/i.exec(type)?.[0];
  return {
    protocol: PROFINET,
    address: name.toLowerCase(),
    tag: name,
    origin: {
      descriptionFile,
      identity: descriptionFile ? {} : { orderId: type },
      modules: modules.map((module) => module.type),
      lost: ["Its record parameters and symbols"],
    },
  };
}
