import { useEffect, useRef, useState } from "preact/hooks";
import { clock, nowS } from "./clock";
import { type Resource, useResource } from "./resource";

interface Pace<T> {
  /** Of the twin's time, before it is worth reading again. */
  everyS: number;
  /** Of the real world, between one reply and the next request. */
  restMs: number;
  edition?: unknown;
  isSettled?: (value: T) => boolean;
}

/** A resource that changes with the twin's time. A slow reply is waited for, and a paused clock costs nothing. */
export function usePolled<T>(
  key: string,
  read: (signal: AbortSignal) => Promise<T>,
  { everyS, restMs, edition, isSettled }: Pace<T>,
): Resource<T> {
  const [round, setRound] = useState(0);
  const last = useRef({ isBusy: false, askedS: 0, answeredMs: 0, isSettled: false });
  useEffect(() => {
    const timer = setInterval(() => {
      const { isBusy, askedS, answeredMs, isSettled } = last.current;
      if (isBusy || isSettled || document.hidden || performance.now() - answeredMs < restMs) return;
      // The page's clock steps back when it learns that a fast one was slowed.
      if (Math.abs(nowS() - askedS) > (clock.peek()?.paused ? 0 : everyS)) setRound((old) => old + 1);
    }, restMs / 4);
    return () => clearInterval(timer);
  }, [everyS, restMs]);

  async function noted(signal: AbortSignal): Promise<T> {
    const mine = { isBusy: true, askedS: nowS(), answeredMs: 0, isSettled: false };
    last.current = mine;
    try {
      const value = await read(signal);
      mine.isSettled = isSettled?.(value) ?? false;
      return value;
    } finally {
      Object.assign(mine, { isBusy: false, answeredMs: performance.now() });
    }
  }
  return useResource(key, noted, `${round} ${edition}`);
}
