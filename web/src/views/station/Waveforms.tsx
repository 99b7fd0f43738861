import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import type { Detection } from "../../api/shapes";
import { clock, nowS } from "../../live/clock";
import { connection, connectionCount } from "../../live/session";
import { bandOf } from "../../signal/bands";
import { butterworth } from "../../signal/butterworth";
import { Tape } from "../../signal/tape";
import { seconds } from "../../ui/format";
import { Failed, Loading } from "../../ui/notices";
import { useSize } from "../../ui/size";
import { palette } from "../../ui/theme";
import type { Channel, Fault } from "./detail";
import { feed } from "./feed";
import { drawLanes } from "./lanes";

interface Props {
  channels: readonly Channel[];
  faults: readonly Fault[];
  picks: readonly Detection[];
  windowS: number;
  band: string;
}

/** Before the window, for the slowest filter to settle. */
export const SETTLING_S = 200;

const FEED_DELAY_S = 0.5; // of the real world
const MOST_STREAMED_HZ = 20_000;
const [SHORTEST_FRAME_MS, LONGEST_FRAME_MS] = [50, 1000];
const stillness = matchMedia("(prefers-reduced-motion: reduce)");

export function Waveforms({ channels, faults, picks, windowS, band }: Props) {
  const canvas = useRef<HTMLCanvasElement>(null);
  const size = useSize(canvas);
  const { speed = 1, paused = false } = clock.value ?? {};
  const pace = paused || connection.value !== "live" ? 0 : speed;
  const isStreamed =
    paused ||
    (speed <= windowS / 2 && channels.every((each) => each.sample_rate_hz * speed <= MOST_STREAMED_HZ));
  // The right edge keeps behind a fast clock by as much as the feed does.
  const behindS = FEED_DELAY_S * Math.max(pace - 1, 0);
  // They are new after a lost connection, as the server may have come back with another run.
  const tapes = useMemo(() => {
    const taped = (rateHz: number) => new Tape(rateHz, Math.ceil((1.3 * windowS + SETTLING_S) * rateHz));
    return new Map(channels.map((each) => [each.id, taped(each.sample_rate_hz)]));
  }, [channels.map((each) => each.id + each.sample_rate_hz).join(), windowS, connectionCount.value]);
  const [state, setState] = useState<{ of?: unknown; untilS?: number; error?: Error }>({});
  const [attempt, setAttempt] = useState(0);
  const { untilS, error } = state.of === tapes ? state : ({} as typeof state);
  const grew = useRef(() => {});

  useEffect(
    () =>
      feed(tapes, 1.25 * windowS + SETTLING_S, isStreamed, {
        filled: (untilS) => setState({ of: tapes, untilS }),
        grew: () => grew.current(),
        failed: (error) => connection.peek() === "live" && setState({ of: tapes, error }),
      }),
    [tapes, isStreamed, attempt],
  );

  useEffect(() => {
    for (const tape of tapes.values()) tape.filterWith(butterworth(bandOf(band), tape.rateHz));
  }, [tapes, band]);

  useEffect(() => {
    const element = canvas.current;
    if (!element || !size.width || untilS === undefined) return;
    const lanes = [...tapes].map(([channelId, tape]) => {
      const gap = faults.find((each) => each.type === "gap" && each.channel_ids.includes(channelId));
      return { channelId, tape, gapFromS: gap && seconds(gap.start) };
    });
    let frame = 0;
    function redraw(): void {
      frame ||= requestAnimationFrame(() => {
        frame = 0;
        const endS = isStreamed ? nowS() - behindS : (untilS as number);
        const scene = { lanes, picks, startS: endS - windowS, endS };
        (element as HTMLElement).ariaLabel = drawLanes(element as HTMLCanvasElement, size, scene);
      });
    }
    redraw();
    const isScrolling = isStreamed && pace > 0;
    const pixelMs = stillness.matches ? Infinity : (1000 * windowS) / size.width / pace;
    const frameMs = Math.min(Math.max(pixelMs, SHORTEST_FRAME_MS), LONGEST_FRAME_MS);
    const timer = isScrolling ? setInterval(redraw, frameMs) : undefined;
    grew.current = isScrolling ? () => {} : redraw;
    return () => {
      grew.current = () => {};
      clearInterval(timer);
      cancelAnimationFrame(frame);
    };
  }, [tapes, band, size, untilS, faults, picks, pace, isStreamed, palette.value]);

  return (
    <>
      <canvas ref={canvas} class="station-canvas" role="img" aria-label="Waveforms" />
      {untilS === undefined && (
        <div class="station-cover">
          {error ? <Failed error={error} retry={() => setAttempt(attempt + 1)} /> : <Loading />}
        </div>
      )}
    </>
  );
}
