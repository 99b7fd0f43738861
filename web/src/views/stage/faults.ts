/** The types of fault, each with its own key and that key's default in a scenario. */

interface FaultType {
  name: string;
  effect: string;
  settings?: { key: string; label: string; value: string }[];
}

export const FAULT_TYPES: Record<string, FaultType> = {
  outage: {
    name: "Outage",
    effect: "Nothing comes, and afterwards the backlog does. Health turns YELLOW after about 5 minutes.",
    settings: [{ key: "bandwidth_mbps", label: "Backfill (Mbit/s)", value: "" }],
  },
  latency: {
    name: "Latency",
    effect: "Records come late, in order.",
    settings: [{ key: "latency", label: "Delay (s)", value: "60" }],
  },
  duplicates: {
    name: "Duplicates",
    effect: "Some records come twice, on SeedLink only.",
    settings: [{ key: "every", label: "One record in", value: "5" }],
  },
  out_of_order: {
    name: "Out of order",
    effect: "Some pairs of records are swapped, on SeedLink only.",
    settings: [{ key: "every", label: "One pair in", value: "3" }],
  },
  gap: { name: "Gap", effect: "The samples are lost for good." },
  spike: {
    name: "Spikes",
    effect: "One wild sample at the start and in every interval.",
    settings: [
      { key: "amplitude_counts", label: "Size (counts)", value: "1000000" },
      { key: "interval", label: "Interval (s)", value: "30" },
    ],
  },
  clipping: {
    name: "Clipping",
    effect: "Counts are held within ± the level.",
    settings: [{ key: "level_counts", label: "Level (counts)", value: "200" }],
  },
  dead_channel: { name: "Dead channel", effect: "Every sample is zero." },
  reversed_polarity: { name: "Reversed polarity", effect: "The sign is changed. No monitor shows it." },
  wrong_gain: {
    name: "Wrong gain",
    effect: "Counts are multiplied. No monitor shows it.",
    settings: [{ key: "factor", label: "Factor", value: "10" }],
  },
  misorientation: {
    name: "Misorientation",
    effect: "The sensor is turned clockwise from its stated azimuth. No monitor shows it.",
    settings: [{ key: "angle_deg", label: "Angle (°)", value: "30" }],
  },
  clock_offset: {
    name: "Clock offset",
    effect: "Arrivals look late by the offset.",
    settings: [{ key: "offset_s", label: "Offset (s)", value: "2" }],
  },
  clock_drift: {
    name: "Clock drift",
    effect: "Arrivals look ever later, until the clock is put right at the end.",
    settings: [{ key: "drift_s_per_hour", label: "Drift (s/h)", value: "1" }],
  },
  calibration_pulse: {
    name: "Calibration pulse",
    effect: "A step into the sensor, on at the start and off at the end.",
    settings: [{ key: "acceleration_m_s2", label: "Step (m/s²)", value: "0.00001" }],
  },
};

export interface Fault extends Record<string, unknown> {
  id: string;
  type: string;
  channels: string;
  start: string;
  duration?: number;
  asn?: number;
  injected: boolean;
}

export const targetOf = ({ asn, channels }: Fault): string =>
  [asn && `AS${asn}`, (!asn || channels !== "*") && channels].filter(Boolean).join(" ");
