import type { ComponentType } from "preact";

export interface View {
  name: string;
  title: string;
  load: () => Promise<{ default: ComponentType }>;
}

/** In the order of the bar. Each is fetched when it is first opened. */
export const VIEWS: View[] = [
  { name: "overview", title: "Overview", load: () => import("../views/overview/Overview") },
  { name: "events", title: "Event", load: () => import("../views/event/EventView") },
  { name: "fk", title: "FK", load: () => import("../views/fk/FkView") },
  { name: "stations", title: "Station", load: () => import("../views/station/StationView") },
  { name: "health", title: "Health", load: () => import("../views/health/HealthView") },
  { name: "stage", title: "Stage", load: () => import("../views/stage/StageView") },
  { name: "score", title: "Score", load: () => import("../views/score/ScoreView") },
];
