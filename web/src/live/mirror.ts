/** A copy of one of the server's lists: read whole by REST, then kept up by news. */
import { signal } from "@preact/signals";

type Change<T> = (items: Map<string, T>) => void;

const GATHERED_MS = 100; // so that a burst of news costs one drawing

export class Mirror<T extends { id: string }> {
  /** By id, in no order; undefined until first read. */
  readonly items = signal<ReadonlyMap<string, T> | undefined>(undefined);
  readonly error = signal<Error | undefined>(undefined);
  private changes: Change<T>[] = [];
  private sinceReading: Change<T>[] | undefined;
  private reading?: AbortController;

  constructor(
    private readonly read: (signal: AbortSignal) => Promise<T[]>,
    private readonly isStale: (item: T, held: T) => boolean = () => false,
  ) {}

  /** News that comes meanwhile is applied again on top of the reply, so none is lost or doubled. */
  reload = async (): Promise<void> => {
    this.reading?.abort();
    this.reading = new AbortController();
    this.sinceReading = [];
    const { signal } = this.reading;
    try {
      const items = new Map((await this.read(signal)).map((each) => [each.id, each]));
      if (signal.aborted) return;
      for (const change of this.sinceReading) change(items);
      this.changes = [];
      this.items.value = items;
      this.error.value = undefined;
    } catch (error) {
      if (signal.aborted) return;
      this.error.value = error as Error;
    }
    this.sinceReading = undefined;
  };

  put(item: T): void {
    this.change((items) => {
      const held = items.get(item.id);
      if (!held || !this.isStale(item, held)) items.set(item.id, item);
    });
  }

  change(change: Change<T>): void {
    this.sinceReading?.push(change);
    if (this.changes.push(change) === 1) setTimeout(() => this.apply(), GATHERED_MS);
  }

  private apply(): void {
    const [changes, held] = [this.changes.splice(0), this.items.peek()];
    if (!held || !changes.length) return;
    const items = new Map(held);
    for (const change of changes) change(items);
    this.items.value = items;
  }
}
