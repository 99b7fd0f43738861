/** The spectra of a sensor's channels, between Peterson's models. */
import "uplot/dist/uPlot.min.css";
import { useEffect, useRef, useState } from "preact/hooks";
import uPlot from "uplot";
import { json } from "../../api/http";
import { usePolled } from "../../live/polled";
import { figures, fixed, seconds, timeOfDay } from "../../ui/format";
import { Loaded } from "../../ui/notices";
import { Panel } from "../../ui/Panel";
import { useSize } from "../../ui/size";
import { palette } from "../../ui/theme";
import { type Channel, shortName } from "./detail";

interface Spectrum {
  channel: string;
  start: string;
  end: string;
  segment_count: number;
  periods_s: number[];
  power_db: (number | null)[];
  low_model_db: (number | null)[];
  high_model_db: (number | null)[];
}

const INKS = ["text", "p-wave", "s-wave"];
const inkOf = (place: number) => INKS[place % INKS.length] as string;

export function Noise({ channels }: { channels: readonly Channel[] }) {
  const ids = channels.map((each) => each.id);
  const spectra = usePolled(
    ids.join(),
    (signal) =>
      Promise.all(ids.map((channel) => json<Spectrum>("/api/noise", { query: { channel }, signal }))),
    { everyS: 300, restMs: 10_000 },
  );
  const [first] = spectra.value ?? [];
  const note =
    first && `${timeOfDay(seconds(first.start))} to ${timeOfDay(seconds(first.end))}, response removed`;
  return (
    <Panel title="Noise" note={note} class="station-noise">
      <Loaded of={spectra}>{(value) => <Plot spectra={value} />}</Loaded>
    </Panel>
  );
}

function Plot({ spectra }: { spectra: Spectrum[] }) {
  const holder = useRef<HTMLDivElement>(null);
  const size = useSize(holder);
  const [periodS, setPeriodS] = useState(1);
  useEffect(() => {
    const [first] = spectra;
    if (!holder.current || !size.width || !first) return;
    const color = palette.value;
    const font = `11px ${color("sans")}`;
    const grid = { stroke: color("grid"), width: 1 };
    const axis = {
      stroke: color("muted"),
      font,
      labelFont: font,
      labelSize: 16,
      gap: 2,
      grid,
      ticks: { ...grid, size: 3 },
    };
    const line = (ink: string, width: number) => ({ stroke: color(ink), width, points: { show: false } });
    const model = { ...line("muted", 1), dash: [4, 3] };
    const isMarked = (value: number) => /^[13]/.test(value.toExponential(0));
    const plot = new uPlot(
      {
        ...size,
        padding: [8, 14, 0, 0],
        legend: { show: false },
        cursor: { y: false, drag: { x: false, y: false }, points: { show: false } },
        scales: { x: { time: false, distr: 3, range: (_, least, most) => [least, most] } },
        axes: [
          {
            ...axis,
            label: "Period, s",
            size: 20,
            filter: (_, ticks) => ticks,
            values: (_, ticks) => ticks.map((each) => (isMarked(each) ? `${+each.toPrecision(1)}` : "")),
          },
          {
            ...axis,
            label: "dB rel. 1 (m/s²)²/Hz",
            size: 38,
            space: 24,
            values: (_, ticks) => ticks.map((each) => fixed(each, 0)),
          },
        ],
        series: [{}, model, model, ...spectra.map((_, place) => line(inkOf(place), 1.5))],
        bands: [{ series: [1, 2], fill: `${color("muted")}1a` }],
        hooks: { setCursor: [({ cursor, data }) => setPeriodS(data[0][cursor.idx ?? -1] ?? 1)] },
      },
      uPlot.join([
        [first.periods_s, first.high_model_db, first.low_model_db],
        ...spectra.map((each): uPlot.AlignedData => [each.periods_s, each.power_db]),
      ]),
      holder.current,
    );
    return () => plot.destroy();
  }, [spectra, size, palette.value]);

  function level({ periods_s, power_db, segment_count }: Spectrum): string {
    if (!segment_count) return "too many gaps";
    if (power_db.every((each) => each === null)) return "flat";
    return fixed(power_db[periods_s.indexOf(periodS)], 0, " dB");
  }
  return (
    <div class="station-spectra">
      <p class="station-key">
        <span class="muted">At {figures(periodS, " s")}</span>
        {spectra.map((each, place) => (
          <span key={each.channel}>
            <i style={{ color: `var(--${inkOf(place)})` }} /> {shortName(each.channel)} {level(each)}
          </span>
        ))}
        <span class="muted">
          <i class="station-dashed" /> Peterson's models
        </span>
      </p>
      <div
        ref={holder}
        role="img"
        aria-label="Power of ground acceleration against period, between Peterson's low and high models"
      />
    </div>
  );
}
