/** The page's side of the store worker. */
import { credentials } from "../api/http";
import type { Answer, Order, Receipt, Request } from "./model";

/** Who is served first. */
export const RANKS = { large: 0, beam: 1, thumbnail: 2, preview: 3, series: 4 };

const waiting = new Map<number, (answer: Answer) => void>();
let store: Worker | undefined;
let ticketCount = 0;

/** It starts the store, which can so load while the page does. */
export function opened(): Worker {
  if (store) return store;
  store = new Worker(new URL("./store.worker.ts", import.meta.url), { type: "module" });
  store.onmessage = ({ data }: MessageEvent<Answer>) => waiting.get(data.ticket)?.(data);
  store.onerror = (event) => {
    store?.terminate();
    store = undefined;
    const failure = { message: event.message || "The FK's worker could not be started." };
    for (const [ticket, settle] of waiting) settle({ ticket, failure });
  };
  return store;
}

/** After an abort it never settles. */
function ask<T>(request: Request, signal: AbortSignal): Promise<T> {
  const ticket = ++ticketCount;
  const cancel = () => waiting.delete(ticket) && store?.postMessage({ type: "cancel", ticket });
  signal.addEventListener("abort", cancel, { once: true });
  return new Promise((resolve, reject) => {
    waiting.set(ticket, ({ value, failure }) => {
      waiting.delete(ticket);
      if (failure?.status === 401) credentials.onRefused();
      if (failure) reject(new Error(failure.message));
      else resolve(value as T);
    });
    opened().postMessage({ ...request, ticket });
  });
}

export function place(order: Order, rank: number, signal: AbortSignal): Promise<Receipt> {
  return ask({ type: "order", order, rank, token: credentials.token }, signal);
}

/** What the store has forgotten meanwhile is ordered again. */
export async function redeem(claim: string, order: Order, signal: AbortSignal): Promise<Float32Array> {
  const values = await ask<Float32Array | undefined>({ type: "redeem", claim }, signal);
  return values ?? redeem((await place(order, RANKS.beam, signal)).claim, order, signal);
}
