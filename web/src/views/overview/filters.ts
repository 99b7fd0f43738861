/** The overview's filters, as they stand in the address. */
import { date, place, timeOfDay } from "../../ui/format";
import { type Entry, sizeOf, VERDICTS } from "./ledger";

export const FILTER_NAMES = ["text", "type", "magnitude", "verdict"] as const;

export const NOT_WEAK = "not-weak";

export type Filters = Record<(typeof FILTER_NAMES)[number], string>;

export const filtersOf = (query: URLSearchParams): Filters =>
  Object.fromEntries(FILTER_NAMES.map((name) => [name, query.get(name) ?? ""])) as Filters;

const wordsOf = (entry: Entry): string =>
  [
    entry.id,
    entry.found?.id,
    entry.typeName,
    sizeOf(entry),
    VERDICTS[entry.verdict].name,
    date(entry.timeS),
    timeOfDay(entry.timeS),
    place(entry.latitude, entry.longitude, 1),
  ]
    .join(" ")
    .toLowerCase();

export function filtered(entries: readonly Entry[], { text, type, magnitude, verdict }: Filters): Entry[] {
  const [words, least] = [text.toLowerCase().split(/\s+/).filter(Boolean), Number.parseFloat(magnitude)];
  return entries.filter(
    (each) =>
      (!type || each.truth?.type === type) &&
      (!verdict || (verdict === NOT_WEAK ? each.verdict !== "weak" : each.verdict === verdict)) &&
      // As it is shown, so that what reads 4.0 passes a filter of 4.
      (Number.isNaN(least) || Number(each.magnitude?.toFixed(1)) >= least) &&
      words.every((word) => wordsOf(each).includes(word)),
  );
}
