/** Keeps tapes filled: the past by REST, and what follows from the WebSocket. */
import { json, Refusal } from "../../api/http";
import type { ClockState } from "../../api/shapes";
import { listen } from "../../api/socket";
import { nowS } from "../../live/clock";
import type { Tape } from "../../signal/tape";
import { iso, seconds } from "../../ui/format";

interface Waveform {
  channel: string;
  timeRange: { startTime: string };
  samples: (number | null)[];
}

export interface Watcher {
  /** The past is there up to this time. */
  filled(untilS: number): void;
  grew(): void;
  failed(error: Error): void;
}

export type Tapes = ReadonlyMap<string, Tape>;

const [RETRY_MS, SNAPSHOT_MS] = [3000, 1000];

function put(tapes: Tapes, { channel, timeRange, samples }: Waveform): void {
  tapes.get(channel)?.put(seconds(timeRange.startTime), samples);
}

/** By the server's own clock, so that it reaches past where a feed that is already open began. */
async function fill(tapes: Tapes, spanS: number, signal: AbortSignal): Promise<number> {
  const endS = seconds((await json<ClockState>("/api/clock", { signal })).now);
  const span = { start: iso(endS - spanS), end: iso(endS) };
  const read = (channel: string) => json<Waveform>("/api/waveforms", { query: { channel, ...span }, signal });
  const waveforms = await Promise.all([...tapes.keys()].map(read));
  signal.throwIfAborted();
  for (const each of waveforms) put(tapes, each);
  return endS;
}

/**
 * Returns the function that ends it. When the clock is too fast for anyone to follow the scrolling, `isStreamed`
 * is false, and the latest window is read once a second.
 */
export function feed(tapes: Tapes, spanS: number, isStreamed: boolean, watcher: Watcher): () => void {
  let reading = new AbortController();
  let timer: ReturnType<typeof setTimeout> | undefined;

  function halt(): void {
    reading.abort();
    clearTimeout(timer);
  }

  async function refill(): Promise<void> {
    halt();
    reading = new AbortController();
    const { signal } = reading;
    try {
      const untilS = await fill(tapes, spanS, signal);
      watcher.filled(untilS);
      if (!isStreamed) awaitMore(nowS());
    } catch (error) {
      if (signal.aborted) return;
      watcher.failed(error as Error);
      const { status } = error as Refusal;
      if (status === 0 || status >= 500) timer = setTimeout(refill, RETRY_MS);
    }
  }

  function awaitMore(sinceS: number): void {
    timer = setTimeout(
      () => (nowS() !== sinceS && !document.hidden ? refill() : awaitMore(sinceS)),
      SNAPSHOT_MS,
    );
  }

  if (!isStreamed) {
    void refill();
    return halt;
  }
  const close = listen(
    { topics: "", channels: [...tapes.keys()].join() },
    {
      opened: refill,
      lost: halt,
      heard({ type, data }) {
        if (type === "error") watcher.failed(new Refusal(422, (data as { detail: string }).detail));
        if (type !== "waveform") return;
        put(tapes, data as Waveform);
        watcher.grew();
      },
    },
  );
  return () => {
    halt();
    close();
  };
}
