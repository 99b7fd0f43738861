import { beforeEach, expect, test, vi } from "vitest";
import { Mirror } from "./mirror";

interface Row {
  id: string;
  revision: number;
}

function mirror() {
  const replies: ((rows: Row[]) => void)[] = [];
  const read = () => new Promise<Row[]>((resolve) => replies.push(resolve));
  const list = new Mirror(read, (row, held) => row.revision < held.revision);
  const held = () => [...(list.items.value?.values() ?? [])].map((each) => each.id + each.revision).sort();
  return { list, replies, held };
}

beforeEach(() => void vi.useFakeTimers());

test("news that overtakes a reply is neither lost, doubled nor allowed to undo it", async () => {
  const { list, replies, held } = mirror();
  const reading = list.reload();
  for (const id of ["a", "b", "c"]) list.put({ id, revision: 2 });
  list.change((rows) => rows.delete("d"));
  vi.runAllTimers();
  replies[0]?.(["a1", "b3", "d1"].map((each) => ({ id: each.charAt(0), revision: Number(each[1]) })));
  await reading;
  expect(held()).toEqual(["a2", "b3", "c2"]);
});

test("the reply to an earlier reading is dropped", async () => {
  const { list, replies, held } = mirror();
  const readings = [list.reload(), list.reload()];
  replies[1]?.([{ id: "new", revision: 1 }]);
  replies[0]?.([{ id: "old", revision: 1 }]);
  await Promise.all(readings);
  expect(held()).toEqual(["new1"]);
});
