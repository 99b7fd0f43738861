/** Reading the curves of `/api/travel-times`. */

export interface Curve {
  wave: "P" | "S";
  through: "mantle" | "core";
  distance_deg: number[];
  time_s: number[];
  phase: string[];
}

export interface Front {
  phase: string;
  distanceDeg: number;
  slownessSPerDeg: number;
}

/** Nothing before the wave has come up to the surface, or after its curve has ended. */
export function frontAt({ distance_deg, time_s, phase }: Curve, elapsedS: number): Front | undefined {
  const n = time_s.findLastIndex((each) => each <= elapsedS);
  const [[fromS, toS], [fromDeg, toDeg]] = [time_s.slice(n, n + 2), distance_deg.slice(n, n + 2)];
  if (n < 0 || fromS === undefined || toS === undefined || fromDeg === undefined || toDeg === undefined)
    return;
  const slownessSPerDeg = (toS - fromS) / (toDeg - fromDeg);
  return {
    phase: phase[n] ?? "",
    distanceDeg: fromDeg + (elapsedS - fromS) / slownessSPerDeg,
    slownessSPerDeg,
  };
}

/** When the last of the waves has passed all that lies within a distance. */
export function passedS(curves: readonly Curve[], distanceDeg: number): number {
  const times = curves.map(({ distance_deg, time_s }) => {
    const beyond = distance_deg.findIndex((each) => each > distanceDeg);
    return beyond === 0 ? 0 : (time_s.at(beyond) ?? 0);
  });
  return Math.max(0, ...times);
}
