/** Keeps things up to a number of bytes, and forgets those that were used longest ago. */
export class Shelf<T> {
  private readonly held = new Map<string, { value: T; bytes: number }>();
  private bytes = 0;

  constructor(private readonly mostBytes: number) {}

  get(key: string): T | undefined {
    const found = this.held.get(key);
    if (found) this.put(key, found.value, found.bytes);
    return found?.value;
  }

  find(isWanted: (value: T) => boolean): T | undefined {
    for (const [key, { value }] of this.held) if (isWanted(value)) return this.get(key);
  }

  put(key: string, value: T, bytes: number): void {
    this.drop(key);
    this.held.set(key, { value, bytes });
    this.bytes += bytes;
    for (const oldest of this.held.keys()) {
      if (this.bytes <= this.mostBytes || oldest === key) break;
      this.drop(oldest);
    }
  }

  drop(key: string): void {
    this.bytes -= this.held.get(key)?.bytes ?? 0;
    this.held.delete(key);
  }
}
