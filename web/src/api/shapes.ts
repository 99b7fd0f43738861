/** The replies that several views share, as far as they are used. /docs has every field. */

export type Status = "GREEN" | "YELLOW" | "RED";

export type EventType =
  "earthquake" | "tremor" | "volcanic_eruption" | "mine_blast" | "nuclear_test" | "asteroid_impact";

export interface Place {
  latitude: number;
  longitude: number;
}

export interface Station extends Place {
  id: string;
  name: string;
  network: string;
  elevation: number;
  asn: number;
  status: Status;
  bandwidth_mbps: number;
  array?: string;
}

export interface TrueEvent extends Place {
  id: string;
  type: EventType;
  timestamp: string;
  depth_km: number;
  magnitude: number;
  magnitude_type: string;
  confidence: number;
}

export interface Ellipse {
  semiMajorKm: number;
  semiMinorKm: number;
  azimuthDeg: number;
}

export interface Location extends Place {
  depth?: number;
  uncertainty?: { horizontal?: number; vertical?: number; ellipse?: Ellipse };
}

export interface BulletinEvent {
  id: string;
  originTime: string;
  originTimeUncertainty?: number;
  location: Location;
  magnitude?: { value: number; type: string; uncertainty?: number; numStations: number };
  type: "EARTHQUAKE" | "EXPLOSION" | "UNKNOWN";
  status: "AUTOMATIC" | "REVIEWED";
  associatedDetections: string[];
  locationMethod: { residualRMS?: number };
  revision: number;
  final: boolean;
  /** Where the pipeline alone put it, once a review has moved it. */
  automatic?: { originTime: string; location: Location };
}

export interface Quantity {
  value: number;
  uncertainty?: number;
}

export interface Review {
  azimuth: Quantity;
  slowness: Quantity;
  fstat?: number;
  frequencyBand?: { low: number; high: number };
  window?: { start: string; lengthS: number };
  reviewedAt: string;
}

export interface Detection {
  id: string;
  stationId: string;
  channel: string;
  phase: string;
  detectionTime: string;
  signalToNoiseRatio?: { value: number };
  featureMeasures: {
    frequencyBand?: { low: number; high: number };
    slowness?: Quantity;
    azimuth?: Quantity;
    fstat?: number;
  };
  associatedEventId?: string;
  locationContribution?: { residualTime?: number; weight?: number };
  review?: Review;
}

export interface Score {
  /** Only while there is no score. */
  pipeline?: "off" | "starting";
  start?: string;
  end?: string;
  precision: number | null;
  recall: number | null;
  median_error_km: number | null;
  ellipse_coverage: number | null;
  missing: Record<string, string>;
  matches?: { event_id: string; bulletin_id: string; error_km: number }[];
  missed?: string[];
  false_alarms?: string[];
}

export interface ClockState {
  now: string;
  speed: number;
  paused: boolean;
}
