/** A number for each key. A key is kept only while its number is above 0. */
export class Counts extends Map<string, number> {
  of(key: string): number {
    return this.get(key) ?? 0;
  }

  /** Returns the new number. */
  add(key: string, amount: number): number {
    const total = this.of(key) + amount;
    if (total > 0) this.set(key, total);
    else this.delete(key);
    return total;
  }
}
