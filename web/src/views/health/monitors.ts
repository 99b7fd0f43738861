/** The state of health of a few stations, and what is amiss in words. */
import { json } from "../../api/http";
import type { Station, Status } from "../../api/shapes";
import { usePolled } from "../../live/polled";
import { duration, percent } from "../../ui/format";

export interface Monitors {
  status: Status;
  missing_share: number;
  lag_s?: number;
  timeliness_s: number;
  flags: Record<string, number>;
}

export interface Health extends Monitors {
  station_id: string;
  channels: (Monitors & { channel_id: string })[];
}

export const SEVERITY: Record<Status, number> = { GREEN: 0, YELLOW: 1, RED: 2 };

const NOTABLE_DELAY_S = 30; // a sound link takes a record's length, 10 s at most

export const worstFirst = (a: Station, b: Station): number =>
  SEVERITY[b.status] - SEVERITY[a.status] || (a.id < b.id ? -1 : 1);

export const flagsOf = ({ flags }: Monitors): string[] =>
  Object.entries(flags).map(
    ([name, share]) => `${name.toLowerCase().replaceAll("_", " ")} ${percent(share)}`,
  );

export function reasonsOf(health: Monitors): string[] {
  const { missing_share: missing, lag_s: lagS = 0, timeliness_s: ageS } = health;
  return [
    ...(missing > 0 ? [`${percent(missing)} missing`] : []),
    ...(lagS > NOTABLE_DELAY_S ? [`${duration(lagS)} late`] : []),
    ...(ageS > NOTABLE_DELAY_S ? [`newest sample ${duration(ageS)} old`] : []),
    ...flagsOf(health),
  ];
}

export function useHealth(key: string, stations: readonly Station[]) {
  const ids = stations.map((each) => each.id).join();
  return usePolled(
    key,
    async (signal) => {
      const reports = ids ? await json<Health[]>("/api/soh", { query: { ids }, signal }) : [];
      return new Map(reports.map((each) => [each.station_id, each]));
    },
    { everyS: 5, restMs: 2000, edition: ids + stations.map((each) => each.status).join() },
  );
}
