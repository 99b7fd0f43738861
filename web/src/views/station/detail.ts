/** A station with its channels and faults. */
import type { Station } from "../../api/shapes";

export interface Channel {
  id: string;
  sample_rate_hz: number;
  azimuth_deg: number;
  dip_deg: number;
}

export interface Fault {
  type: string;
  start: string;
  duration?: number;
  channel_ids: string[];
  parameters: Record<string, number>;
}

export interface StationDetail extends Station {
  channels: Channel[];
  faults: Fault[];
}

/** `00.BHZ`, or `BHZ` if the location is blank. */
export const shortName = (channelId: string): string =>
  channelId.split(".").slice(2).filter(Boolean).join(".");

/** The channels of each sensor, vertical first. Seismometers that are fast enough for body waves lead. */
export function sensorsOf({ channels }: StationDetail): Map<string, Channel[]> {
  const rank = ({ id, sample_rate_hz }: Channel) =>
    2 * Number(sample_rate_hz < 10) + Number(id.at(-2) !== "H");
  const sensors = new Map<string, Channel[]>();
  const ordered = channels.toSorted(
    (a, b) => rank(a) - rank(b) || Math.abs(b.dip_deg) - Math.abs(a.dip_deg) || a.azimuth_deg - b.azimuth_deg,
  );
  for (const each of ordered) {
    const name = shortName(each.id).slice(0, -1);
    sensors.set(name, [...(sensors.get(name) ?? []), each]);
  }
  return sensors;
}
