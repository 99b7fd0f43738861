/** Times are POSIX seconds inside, and UTC on the page. What was not measured is a dash. */
import type { EventType } from "../api/shapes";

export const MISSING = "–";

export const seconds = (iso: string): number => Date.parse(iso) / 1000;
export const iso = (timeS: number): string => new Date(Math.round(timeS * 1000)).toISOString();
export const date = (timeS: number): string => iso(timeS).slice(0, 10);

export function timeOfDay(timeS: number, decimals = 0): string {
  return iso(timeS).slice(11, decimals ? 20 + decimals : 19);
}

export function fixed(value: number | null | undefined, decimals: number, unit = ""): string {
  if (value == null || !Number.isFinite(value)) return MISSING;
  const text = value.toFixed(decimals);
  return (Number(text) === 0 ? text.replace("-", "") : text.replace("-", "−")) + unit;
}

/** Three figures, with a power of ten where that is shorter. */
export function figures(value: number | null | undefined, unit = ""): string {
  if (value == null || !Number.isFinite(value)) return MISSING;
  const size = Math.abs(value);
  if (size === 0) return `0${unit}`;
  if (size < 0.01 || size >= 1e6)
    return value.toExponential(1).replace("e+", "e").replaceAll("-", "−") + unit;
  return fixed(value, size >= 99.95 ? 0 : size >= 9.995 ? 1 : size >= 0.9995 ? 2 : 3, unit);
}

export const percent = (share: number | null): string =>
  share === null ? MISSING : fixed(100 * share, share > 0 && share < 0.1 ? 1 : 0, " %");

export const count = (value: number): string => value.toLocaleString("en-US");

export function duration(spanS: number): string {
  if (spanS < 90) return `${Math.round(spanS)} s`;
  if (spanS < 5400) return `${Math.round(spanS / 60)} min`;
  return spanS < 172_800 ? `${Number((spanS / 3600).toFixed(1))} h` : `${Math.round(spanS / 86_400)} d`;
}

export function place(latitude: number, longitude: number, decimals = 2): string {
  const north = `${Math.abs(latitude).toFixed(decimals)}°${latitude < 0 ? "S" : "N"}`;
  return `${north} ${Math.abs(longitude).toFixed(decimals)}°${longitude < 0 ? "W" : "E"}`;
}

export const EVENT_TYPE_NAMES: Record<EventType, string> = {
  earthquake: "Earthquake",
  tremor: "Tremor",
  volcanic_eruption: "Eruption",
  mine_blast: "Mine blast",
  nuclear_test: "Nuclear test",
  asteroid_impact: "Impact",
};

export const BULLETIN_TYPE_NAMES = {
  EARTHQUAKE: "Earthquake",
  EXPLOSION: "Explosion",
  UNKNOWN: "Unknown type",
};
