/** The stations in groups, worst first, on pages of a bounded size. */
import type { Station, Status } from "../../api/shapes";
import { worstFirst } from "./monitors";

export type Counts = Record<Status, number>;

export interface Group {
  name: string;
  /** Of all its stations, also those that are not on this page. */
  counts: Counts;
  size: number;
  stations: Station[];
}

const [MOST_A_PAGE, MOST_A_GROUP, HEADING_COST] = [1600, 120, 10];

export function countsOf(stations: readonly Station[]): Counts {
  const counts = { RED: 0, YELLOW: 0, GREEN: 0 };
  for (const each of stations) counts[each.status]++;
  return counts;
}

export function chunked<T>(items: readonly T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, n) =>
    items.slice(n * size, (n + 1) * size),
  );
}

/** Among several, a large group shows only its worst stations, so that it hides no other. */
export function pagesOf(stations: readonly Station[], nameOf: (station: Station) => string): Group[][] {
  const members = new Map<string, Station[]>();
  for (const each of stations.toSorted(worstFirst)) {
    const name = nameOf(each);
    if (!members.get(name)?.push(each)) members.set(name, [each]);
  }
  const groups = [...members].map(([name, all]) => ({
    name,
    counts: countsOf(all),
    size: all.length,
    stations: all,
  }));
  const [only] = groups;
  if (only && groups.length === 1)
    return chunked(only.stations, MOST_A_PAGE).map((stations) => [{ ...only, stations }]);
  groups.sort(
    (a, b) =>
      b.counts.RED - a.counts.RED ||
      b.counts.YELLOW - a.counts.YELLOW ||
      b.size - a.size ||
      (a.name < b.name ? -1 : 1),
  );
  const pages: Group[][] = [];
  let room = 0;
  for (const group of groups) {
    const stations = group.stations.slice(0, MOST_A_GROUP);
    if (room < stations.length) {
      pages.push([]);
      room = MOST_A_PAGE;
    }
    pages.at(-1)?.push({ ...group, stations });
    room -= stations.length + HEADING_COST;
  }
  return pages;
}
