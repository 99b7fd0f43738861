/** What the model says of each station, joined with what the pipeline picked there. */
import type { Detection, Place, Station } from "../../api/shapes";
import { arcBetween } from "../../map/geometry";

export interface Modelled {
  station_id: string;
  distance_km: number;
  azimuth_deg: number;
  travel_time_s: number;
  amplitude_nm: number;
  peak_acceleration_m_s2: number;
  snr: number;
  first_motion: "up" | "down";
  quality: "excellent" | "good" | "fair" | "poor";
}

export interface StationRow extends Partial<Modelled> {
  id: string;
  station?: Station;
  /** The earliest there, or on the beam of its array. */
  pick?: Detection;
}

/** The ids under which the pipeline may have picks of a station. */
export function siteIds(id: string, array?: string): string[] {
  return array ? [id, `${id.split(".")[0]}.${array}`] : [id];
}

/** Nearest first. Without a model, as for a false alarm, they are the stations with picks. `picks` go by time. */
export function rowsOf(
  origin: Place,
  modelled: readonly Modelled[] | null,
  picks: readonly Detection[],
  stations: ReadonlyMap<string, Station>,
): StationRow[] {
  const firsts = new Map(picks.toReversed().map((each) => [each.stationId, each]));
  const pickAt = (id: string) =>
    siteIds(id, stations.get(id)?.array)
      .map((each) => firsts.get(each))
      .find(Boolean);
  const placed = (station: Station) => {
    const { distanceKm, azimuthDeg } = arcBetween(origin, station);
    return { station_id: station.id, distance_km: distanceKm, azimuth_deg: azimuthDeg };
  };
  return (modelled ?? [...stations.values()].filter((each) => pickAt(each.id)).map(placed))
    .map((each) => ({
      ...each,
      id: each.station_id,
      station: stations.get(each.station_id),
      pick: pickAt(each.station_id),
    }))
    .sort((a, b) => a.distance_km - b.distance_km);
}
