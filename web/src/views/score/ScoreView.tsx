import "./score.css";
import { pipelineState, score } from "../../live/twin";
import { count, duration, figures, percent, seconds, timeOfDay } from "../../ui/format";
import { AwaitingBulletin, Empty } from "../../ui/notices";
import { Outcomes } from "./Outcomes";
import type { FullScore } from "./shapes";
import { Accuracy, Recalls } from "./tables";

export default function ScoreView() {
  if (pipelineState.value === "off")
    return (
      <Empty title="The pipeline is off, so there is nothing to score">
        Start the server without <span class="mono">--pipeline-stations 0</span>.
      </Empty>
    );
  if (pipelineState.value === "starting") return <AwaitingBulletin />;
  const full = score.value as FullScore;
  return (
    <div class="score">
      <Headline score={full} />
      <Outcomes score={full} />
      <Recalls score={full} />
      <Accuracy score={full} />
    </div>
  );
}

function Headline({ score }: { score: FullScore }) {
  const { counts, missing, location_error_km: errorKm } = score;
  const [startS, endS] = [seconds(score.start), seconds(score.end)];
  const duplicates = counts.duplicates ? `; duplicates: ${count(counts.duplicates)}` : "";
  const tiles = [
    [
      "recall",
      "Recall",
      percent(score.recall),
      `${count(counts.matched_visible)} of ${count(counts.visible)} visible events, and ${count(counts.matched_weaker)} weaker`,
    ],
    [
      "precision",
      "Precision",
      percent(score.precision),
      `${count(counts.matched)} of ${count(counts.reported)} reported events${duplicates}`,
    ],
    [
      "median_error_km",
      "Median epicentre error",
      figures(score.median_error_km, " km"),
      `90 % within ${figures(errorKm.p90, " km")}`,
    ],
    [
      "ellipse_coverage",
      "Ellipse coverage",
      percent(score.ellipse_coverage),
      `Of ${count(counts.ellipses)}; it should be 90 %`,
    ],
    ["type_accuracy", "Type accuracy", percent(score.type_accuracy), "Earthquake or explosion"],
    ["period", "Period", duration(endS - startS), `${timeOfDay(startS)} to ${timeOfDay(endS)}`],
  ] as const;
  return (
    <div class="score-headline">
      {tiles.map(([key, name, value, detail]) => (
        <figure key={key} class="panel" aria-label={name}>
          <figcaption>{name}</figcaption>
          <b>{value}</b>
          <p>{missing[key] ? `Not defined: ${missing[key]}` : detail}</p>
        </figure>
      ))}
    </div>
  );
}
