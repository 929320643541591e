interface MemoryUser {
  readonly address: string;
  readonly heldBytes: number;
}

/** Whom to cut off so that the rest fit in `budgetBytes`: the addresses that hold the most go first. */
export function toShed<T extends MemoryUser>(holders: T[], budgetBytes: number): T[] {
  let excess = holders.reduce((sum, { heldBytes }) => sum + heldBytes, -budgetBytes);
  if (excess <= 0) return [];
  const totals = new Map<string, number>();
  for (const { address, heldBytes } of holders) totals.set(address, (totals.get(address) ?? 0) + heldBytes);
  const totalOf = ({ address }: T): number => totals.get(address) ?? 0;

  const shed: T[] = [];
  for (const holder of holders.toSorted((x, y) => totalOf(y) - totalOf(x) || y.heldBytes - x.heldBytes)) {
    if (excess <= 0) break;
    excess -= holder.heldBytes;
    shed.push(holder);
  }
  return shed;
}
