/** Positions from `start` up to, but without, `end`. Lists of ranges are in order and do not overlap. */
export type Range = [start: number, end: number];

/** Adds a range at the end of a list, joining it to the last one if they touch. */
export function extend(ranges: Range[], [start, end]: Range): void {
  const last = ranges.at(-1);
  if (last?.[1] === start) last[1] = end;
  else if (start < end) ranges.push([start, end]);
}

export function lengthOf(ranges: readonly Range[]): number {
  return ranges.reduce((sum, [start, end]) => sum + end - start, 0);
}

/** The `count` longest ranges, still in order. */
export function longest(ranges: readonly Range[], count: number): Range[] {
  return ranges
    .toSorted((a, b) => b[1] - b[0] - (a[1] - a[0]))
    .slice(0, count)
    .sort((a, b) => a[0] - b[0]);
}

/** Whether these are in order, apart, not empty and all below `total`. */
export function areOrdered(ranges: readonly Range[], total: number): boolean {
  return ranges.every(
    ([start, end], at) => start >= (ranges[at - 1]?.[1] ?? 0) && start < end && end <= total,
  );
}

/** Everything below `total` that the ranges leave out. */
export function gaps(ranges: readonly Range[], total: number): Range[] {
  const missing: Range[] = [];
  let from = 0;
  for (const [start, end] of ranges) {
    extend(missing, [from, start]);
    from = end;
  }
  extend(missing, [from, total]);
  return missing;
}

/** Cuts each range, from its start, into pieces of at most `size`. */
export function* blocks(ranges: readonly Range[], size: number): Generator<Range> {
  for (const [start, end] of ranges) {
    for (let at = start; at < end; at += size) yield [at, Math.min(at + size, end)];
  }
}
