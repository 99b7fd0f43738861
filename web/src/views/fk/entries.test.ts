import { expect, test } from "vitest";
import type { Wave } from "../../fk/model";
import { vectorOf } from "../../fk/slowness";
import { doubtOf, type Entry } from "./entries";
import { configured, opening, problemOf, recipeOf } from "./settings";

function entry(predictedAzimuthDeg: number, predictedSlownessSPerDeg = 8): Entry {
  const featureMeasures = {
    azimuth: { value: 358, uncertainty: 5 },
    slowness: { value: 8, uncertainty: 1 },
    fstat: 30,
  };
  const channels = ["A", "B", "C"].map((id, n) => ({
    id,
    rateHz: 20,
    eastKm: n,
    northKm: n * n,
    isUsual: true,
  }));
  return {
    detection: {
      id: "SD",
      stationId: "IM.X",
      channel: "",
      phase: "P",
      detectionTime: "1970-01-01T00:01:40Z",
      featureMeasures,
    },
    setup: {
      ...{
        detectionId: "SD",
        distanceDeg: 40,
        predictedAzimuthDeg,
        predictedSlownessSPerDeg,
        apertureKm: 5,
        channels,
      },
      ...{ lengthS: 5, bandHz: [1, 3], taper: "cosine", maxSlownessSPerDeg: 44.5, detectorBandsHz: [] },
    },
  };
}

test("review is needed beyond 2.45 standard deviations, along or across, and through north", () => {
  expect([entry(8), entry(358, 10.4)].map((each) => doubtOf(each))).toEqual([undefined, undefined]);
  expect(doubtOf(entry(358, 10.5))).toContain("prediction is 2.5 σ");
  expect(doubtOf(entry(13))).toContain("prediction is 3.0 σ");
  expect(doubtOf(entry(358), { vector: vectorOf(178, 8) } as Wave)).toContain("peak is 16.0 σ");
});

test("a review ends the need, and brings back its band and window", () => {
  const reviewed = entry(90);
  reviewed.detection.review = {
    ...{ azimuth: { value: 90 }, slowness: { value: 50 }, reviewedAt: "" },
    ...{ frequencyBand: { low: 2, high: 4 }, window: { start: "1970-01-01T00:01:41.250Z", lengthS: 3 } },
  };
  expect(doubtOf(reviewed)).toBeUndefined();
  expect(recipeOf(reviewed, opening(reviewed))).toMatchObject({ startS: 101.25, lengthS: 3, band: [2, 4] });
  expect(opening(reviewed).limitSPerDeg).toBeGreaterThan(50);
});

test.each([
  [{ lowHz: 3 }, "above low"],
  [{ lengthS: 0.2 }, "resolves no frequency"],
  [{ channels: ["A", "B"] }, "3 channels"],
  [{ points: 303 }, "11 to 301"],
])("%o is refused", (change, cause) => {
  expect(problemOf({ ...configured(entry(0)), ...change }, entry(0).setup)?.message).toContain(cause);
});
