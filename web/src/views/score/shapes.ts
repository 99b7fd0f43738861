import type { EventType, Score } from "../../api/shapes";

export interface Recall {
  recall: number | null;
  true: number;
  visible: number;
  matched_visible: number;
  matched_weaker: number;
}

export interface Errors {
  count: number;
  bias: number | null;
  spread: number | null;
  p90_abs: number | null;
}

type Count =
  | "true"
  | "visible"
  | "reported"
  | "matched"
  | "matched_visible"
  | "matched_weaker"
  | "missed"
  | "false_alarms"
  | "duplicates"
  | "ellipses";

/** What `/api/score` holds once something has been scored. */
export interface FullScore extends Required<Score> {
  type_accuracy: number | null;
  counts: Record<Count, number>;
  criteria: Record<"max_distance_km" | "max_time_s" | "min_snr" | "min_stations", number>;
  recall_by_magnitude: (Recall & { from: number; to: number })[];
  recall_by_type: Partial<Record<EventType, Recall>>;
  location_error_km: { p90: number | null; max: number | null };
  depth_error_km: Errors;
  time_error_s: Errors;
  magnitude_error: Record<string, Errors>;
  type_confusion: Partial<Record<EventType, Record<string, number>>>;
}
