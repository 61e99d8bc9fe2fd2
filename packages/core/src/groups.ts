/** Splits items into as many groups as can be, such that no two groups have a key in common. */
export function connectedGroups<Item>(items: readonly Item[], keysOf: (item: Item) => Iterable<number>): Item[][] {
  const parents = items.map((_, i) => i);
  const root = (start: number) => {
    let i = start;
    for (; parents[i] !== i; i = parents[i]) parents[i] = parents[parents[i]];
    return i;
  };
  const readers = new Map<number, number>();
  items.forEach((item, i) => {
    for (const key of keysOf(item)) {
      parents[root(i)] = root(readers.get(key) ?? i);
      readers.set(key, i);
    }
  });
  const groups = new Map<number, Item[]>();
  items.forEach((item, i) => {
    const group = groups.get(root(i)) ?? [];
    groups.set(root(i), group);
    group.push(item);
  });
  return [...groups.values()];
}
