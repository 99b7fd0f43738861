/** Holds waveforms and results, hands jobs to the pool, and gives the page claim checks. */
import { credentials, Refusal } from "../api/http";
import type { Answer, Order, Receipt, Request, Result, Source } from "./model";
import { compiled, compute } from "./pool";
import { Queue } from "./queue";
import { bytesOf, cropped, fetchRecording, type Recording } from "./recording";
import { Shelf } from "./shelf";

interface Held extends Source {
  id: string;
  recording: Promise<Recording>;
}

const SHELF_BYTES = 64e6;
const SUMMARY_BYTES = 2000;
const INCOMPLETE_KEPT_MS = 2000;

const recordings = new Shelf<Held>(SHELF_BYTES);
const results = new Shelf<Result>(SHELF_BYTES);
const requests = new Queue(3); // which leaves the page some of the browser's six connections
const underWay = new Map<number, AbortController>();
let fetchedCount = 0;

const covering = ({ array, span }: Source) =>
  recordings.find((each) => each.array === array && each.span[0] <= span[0] && each.span[1] >= span[1]);

async function fetched({ array, span, shared }: Source): Promise<Held> {
  const source = { array, span: shared ?? span };
  const held = { ...source, id: String(++fetchedCount), recording: fetchRecording(source) };
  recordings.put(held.id, held, 0);
  try {
    const recording = await held.recording;
    recordings.put(held.id, held, bytesOf(recording));
    if (!recording.isComplete) setTimeout(() => recordings.drop(held.id), INCOMPLETE_KEPT_MS);
    return held;
  } catch (error) {
    recordings.drop(held.id);
    throw error;
  }
}

async function fill({ source, ...job }: Order, rank: number, signal: AbortSignal): Promise<Receipt> {
  const [module, held] = await Promise.all([
    compiled(),
    covering(source) ?? requests.run(rank, signal, async () => covering(source) ?? fetched(source)),
  ]);
  const recording = await held.recording;
  const claim = `${held.id} ${source.span} ${JSON.stringify(job)}`;
  const task = () => ({ module, recording: cropped(recording, source.span), job });
  const result = results.get(claim) ?? (await compute(task, rank, signal));
  results.put(claim, result, result.values.byteLength + SUMMARY_BYTES);
  return { ...result.summary, claim, isComplete: recording.isComplete };
}

const answer = (message: Answer) => self.postMessage(message);

self.onmessage = async ({ data: { ticket, ...request } }: MessageEvent<Request & { ticket: number }>) => {
  if (request.type === "cancel") return underWay.get(ticket)?.abort();
  if (request.type === "redeem") return answer({ ticket, value: results.get(request.claim)?.values });
  credentials.token = request.token;
  const work = new AbortController();
  underWay.set(ticket, work);
  try {
    const value = await fill(request.order, request.rank, work.signal);
    if (!work.signal.aborted) answer({ ticket, value });
  } catch (error) {
    const status = error instanceof Refusal ? error.status : undefined;
    if (!work.signal.aborted) answer({ ticket, failure: { status, message: (error as Error).message } });
  }
  underWay.delete(ticket);
};
