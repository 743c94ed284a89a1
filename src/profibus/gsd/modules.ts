import { readDiagText } from "./diagnosis-texts";
import { nextInBlock, readKeyword } from "./keywords";
import { Keywords, type DataArea, type GsdModule, type GsdSlot } from "./model";
import type { ParameterTables } from "./parameters";
import { emptyArea } from "./prm-area";
import type { Statements } from "./statements";
import { parseAllowed, parseNumber, requireBytes, requireNumber, splitQuoted } from "./values";

export function readModule(source: Statements, tables: ParameterTables, index: number): GsdModule {
  const { line } = source;
  const [, name, identifiers] = splitQuoted(source);
  const module: GsdModule = {
    index,
    name,
    reference: undefined,
    cfgData: requireBytes(source, identifiers),
    keywords: new Keywords(),
    prm: emptyArea(),
    xPrm: emptyArea(),
    fPrm: emptyArea(),
    dataAreas: [],
    channelDiag: new Map(),
  };
  if (module.cfgData.length === 0) throw source.error(`the module "${name}" has no identifier bytes.`);
  while (nextInBlock(source, "EndModule", line)) readModuleStatement(source, tables, module);
  return module;
}

function readModuleStatement(source: Statements, tables: ParameterTables, module: GsdModule): void {
  const { keyword } = source;
  const prefix = keyword[1] === "_" ? keyword[0] : "";
  const area = prefix === "x" ? module.xPrm : prefix === "f" ? module.fPrm : module.prm;
  switch (area === module.prm ? keyword : keyword.slice(2)) {
    case "ext_user_prm_data_ref":
      tables.readRef(area);
      break;
    case "ext_user_prm_data_const":
      tables.readConst(area);
      break;
    case "ext_module_prm_data_len":
      tables.readLength(area);
      break;
    case "channel_diag":
    case "channel_diag_help":
      readDiagText(source, module.channelDiag);
      break;
    case "data_area_beg":
      module.dataAreas.push(readDataArea(source));
      break;
    default: {
      const reference = source.hasEquals || source.value !== "" ? undefined : parseNumber(keyword);
      if (reference !== undefined && module.reference === undefined) module.reference = reference;
      else readKeyword(source, module.keywords);
    }
  }
}

function readDataArea(source: Statements): DataArea {
  const { line } = source;
  const area: DataArea = { keywords: new Keywords(), dataTypes: [] };
  while (nextInBlock(source, "Data_Area_End", line)) {
    // The specification's grammar spells it with a hyphen.
    if (/^data[_-]type$/.test(source.keyword)) area.dataTypes.push(requireNumber(source, source.value, 0xff));
    else readKeyword(source, area.keywords);
  }
  return area;
}

export function readSlots(source: Statements): GsdSlot[] {
  const { line } = source;
  const slots: GsdSlot[] = [];
  while (nextInBlock(source, "EndSlotDefinition", line)) {
    if (source.keyword !== "slot") {
      source.warn(`not understood and skipped: ${source.written}`);
      continue;
    }
    const [, name, references] = splitQuoted(source);
    const [first, ...rest] = references.trim().split(/\s+/);
    const defaultModule = requireNumber(source, first, 0xffff);
    const allowed = rest.length > 0 ? parseAllowed(rest.join(" ")) : ([[defaultModule, defaultModule]] as const);
    if (!allowed) throw source.error(`expected a default module and the allowed ones, in: ${source.written}`);
    slots.push({ number: requireNumber(source, source.index, 0xff), name, defaultModule, allowed });
  }
  return slots.sort((a, b) => a.number - b.number);
}
