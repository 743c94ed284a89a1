import type { Keywords } from "./model";
import type { Statements } from "./statements";
import { labelOf, parseNumber, requireNumber } from "./values";

/** The format's numeric keywords. A vendor's own may hold anything. */
const NUMERIC =
  /_supp$|_req(uired)?$|_len(gth)?$|_timeout$|^(maxtsdr|trdy|tqui|tset|tsdi)_|^(gsd_revision|revision_number|protocol_ident|station_type|modular_station|max_module|modul_offset|min_slave_intervall|fail_safe|dpv1_slave|diag_update_delay|c2_max_count_channels|alarm_sequence_mode_count)$/;

const MISSPELT = new Map([
  ["min_slave_interval", "Min_Slave_Intervall"],
  ["module_offset", "Modul_Offset"],
]);

/** Keeps a statement that has no rule of its own. Unknown keywords are legal, and lose nothing by being kept. */
export function readKeyword(source: Statements, keywords: Keywords): void {
  if (!source.hasEquals) {
    // A word alone opens or closes a vendor's block, such as End_Version_Firmware_Download.
    const isBlockMark = source.value === "" && source.index === undefined && /^[a-z]\w*_\w+$/.test(source.keyword);
    if (!isBlockMark) source.warn(`not understood and skipped: ${source.written}`);
    return;
  }
  const meant = MISSPELT.get(source.keyword);
  if (meant) source.warn(`${source.written} was taken as ${meant}.`);
  const keyword = meant?.toLowerCase() ?? source.keyword;
  const value = keyword === "ident_number" ? requireNumber(source, source.value, 0xffff) : parseNumber(source.value);
  if (value === undefined && NUMERIC.test(keyword)) {
    source.warn(`"${source.value}" is no number, so this was skipped: ${source.written}`);
    return;
  }
  const key = source.index === undefined ? keyword : `${keyword}(${source.index.trim()})`;
  keywords.values.set(key, value ?? labelOf(source));
}

/** Keywords that never stand inside a small block: meeting one means that the block's closing line is missing. */
const OPENERS = new Set(["module", "endmodule", "prmtext", "extuserprmdata", "slotdefinition", "unitdiagtype"]);

/** Steps to the next statement of a block; false at its end. */
export function nextInBlock(source: Statements, closer: string, openedAt: number): boolean {
  if (!source.next()) throw source.error(`the file ends before this block's ${closer}. Is it cut short?`, openedAt);
  const { keyword } = source;
  if (keyword.length === closer.length && keyword === closer.toLowerCase()) return false;
  if (!OPENERS.has(keyword)) return true;
  source.warn(`${closer} is missing; the block was taken to end before line ${source.line}.`, openedAt);
  source.pushBack();
  return false;
}
