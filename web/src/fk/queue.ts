/** Runs a few tasks at a time, the lowest rank first. One that is aborted while it waits is never begun. */
export class Queue {
  private readonly waiting: { rank: number; begin: () => void }[] = [];

  constructor(private free: number) {}

  run<T>(rank: number, signal: AbortSignal, task: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const begin = () => {
        if (signal.aborted) return reject(signal.reason);
        this.free--;
        task()
          .then(resolve, reject)
          .finally(() => {
            this.free++;
            this.advance();
          });
      };
      this.waiting.splice(this.waiting.findLastIndex((each) => each.rank <= rank) + 1, 0, { rank, begin });
      this.advance();
    });
  }

  private advance(): void {
    while (this.free && this.waiting.length) this.waiting.shift()?.begin();
  }
}
