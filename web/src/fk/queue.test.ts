import { expect, test } from "vitest";
import { Queue } from "./queue";
import { Shelf } from "./shelf";

test("the lowest rank goes first, equals go in turn, and what was cancelled is never begun", async () => {
  const [queue, kept, stale] = [new Queue(1), new AbortController(), new AbortController()];
  const begun: string[] = [];
  const add = (name: string, rank: number, { signal } = kept) =>
    queue.run(rank, signal, async () => void begun.push(name));
  const all = [add("busy", 4), add("a", 2), add("stale", 1, stale), add("b", 2), add("large", 0)];
  stale.abort();
  const ends = await Promise.allSettled(all);
  expect(begun).toEqual(["busy", "large", "a", "b"]);
  expect(ends[2]?.status).toBe("rejected");
});

test("no more run at once than allowed, and a failure frees its place", async () => {
  const [queue, { signal }] = [new Queue(2), new AbortController()];
  let [running, most] = [0, 0];
  const failing = async () => {
    most = Math.max(most, ++running);
    await new Promise((resolve) => setTimeout(resolve));
    running--;
    throw new Error("failed");
  };
  await Promise.allSettled(Array.from({ length: 6 }, () => queue.run(0, signal, failing)));
  expect(most).toBe(2);
});

test("a full shelf forgets what was used longest ago", () => {
  const shelf = new Shelf<string>(10);
  for (const key of ["a", "b"]) shelf.put(key, key, 4);
  shelf.get("a");
  shelf.put("c", "c", 4);
  expect(["a", "b", "c"].map((key) => shelf.get(key))).toEqual(["a", undefined, "c"]);
});
