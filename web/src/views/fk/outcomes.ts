/** Hooks that keep the store working on what is in view, and on nothing else. */
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import { place, RANKS, redeem } from "../../fk/client";
import type { Order, Receipt } from "../../fk/model";
import { nowS } from "../../live/clock";
import { connectionCount } from "../../live/session";

/** With neither a receipt nor an error, it is under way. */
export interface Outcome {
  order: Order;
  receipt?: Receipt;
  error?: Error;
  retry?: () => void;
}

interface Followed {
  outcome: Outcome;
  work: AbortController;
}

const GATHERED_MS = 100; // so that results which come in numbers share a drawing
const [FIRST_WAIT_MS, LONGEST_WAIT_MS] = [3000, 30_000];

/** While samples are still due, the order is placed again whenever the twin's time has moved on. */
function follow(order: Order, rank: number, changed: () => void): Followed {
  const followed: Followed = { outcome: { order }, work: new AbortController() };
  const { signal } = followed.work;
  function wait(askedS: number, waitMs: number): void {
    setTimeout(() => {
      if (signal.aborted) return;
      if (nowS() === askedS) wait(askedS, waitMs);
      else void ask(Math.min(1.5 * waitMs, LONGEST_WAIT_MS));
    }, waitMs);
  }
  async function ask(waitMs: number): Promise<void> {
    const askedS = nowS();
    try {
      const receipt = await place(order, rank, signal);
      followed.outcome = { order, receipt };
      if (!receipt.isComplete) wait(askedS, waitMs);
    } catch (error) {
      followed.outcome = { ...followed.outcome, error: error as Error, retry };
    }
    changed();
  }
  function retry(): void {
    followed.outcome = { order, receipt: followed.outcome.receipt };
    void ask(FIRST_WAIT_MS);
    changed();
  }
  void ask(FIRST_WAIT_MS);
  return followed;
}

/** An order that leaves the list is cancelled. Those that failed are tried again on a new connection. */
export function useOutcomes(orders: Order[], rank: number): Outcome[] {
  const [followed] = useState(() => new Map<string, Followed>());
  const [, redraw] = useState({});
  const timer = useRef<ReturnType<typeof setTimeout>>(undefined);
  const keys = orders.map((each) => JSON.stringify(each));

  function changed(): void {
    timer.current ??= setTimeout(
      () => {
        timer.current = undefined;
        redraw({});
      },
      rank < RANKS.thumbnail ? 0 : GATHERED_MS,
    );
  }
  function keepOnly(wanted: Set<string>): void {
    for (const [key, { work }] of followed) if (!wanted.has(key) && followed.delete(key)) work.abort();
  }
  useLayoutEffect(() => {
    keepOnly(new Set(keys));
    for (const [n, key] of keys.entries()) {
      if (!followed.has(key)) followed.set(key, follow(orders[n] as Order, rank, changed));
    }
  }, [keys.join()]);
  useEffect(() => {
    for (const { outcome } of followed.values()) outcome.retry?.();
  }, [connectionCount.value]);
  useEffect(() => () => keepOnly(new Set()), []);
  return orders.map((order, n) => followed.get(keys[n] as string)?.outcome ?? { order });
}

export const isSettled = ({ receipt, error }: Outcome): boolean => Boolean(receipt ?? error);

/** The last that was settled, so that a display does not blink while the next is computed. */
export function useSettled(outcome: Outcome): Outcome {
  const last = useRef(outcome);
  if (isSettled(outcome)) last.current = outcome;
  return last.current;
}

/** Redeems a claim. The values of the one before stay until these have come. */
export function useValues({ order, receipt }: Outcome): Float32Array | undefined {
  const [values, setValues] = useState<Float32Array>();
  useLayoutEffect(() => {
    const work = new AbortController();
    if (receipt) redeem(receipt.claim, order, work.signal).then(setValues, () => setValues(undefined));
    return () => work.abort();
  }, [receipt?.claim]);
  return values;
}
