/** A binary heap. */
export class Heap<Item> {
  private readonly items: Item[] = [];

  constructor(private readonly isBefore: (one: Item, other: Item) => boolean) {}

  get size(): number {
    return this.items.length;
  }

  get top(): Item | undefined {
    return this.items[0];
  }

  push(item: Item): void {
    const { items, isBefore } = this;
    let k = items.length;
    for (; k > 0 && isBefore(item, items[(k - 1) >> 1]); k = (k - 1) >> 1) items[k] = items[(k - 1) >> 1];
    items[k] = item;
  }

  pop(): Item | undefined {
    const { items, isBefore, top } = this;
    const last = items.pop();
    if (last === undefined || items.length === 0) return top;
    let k = 0;
    for (let child = 1; child < items.length; k = child, child = 2 * k + 1) {
      if (child + 1 < items.length && isBefore(items[child + 1], items[child])) child++;
      if (!isBefore(items[child], last)) break;
      items[k] = items[child];
    }
    items[k] = last;
    return top;
  }
}

const isLarger = (one: number, other: number) => one > other;
const isSmaller = (one: number, other: number) => one < other;

export const largestFirst = (): Heap<number> => new Heap(isLarger);
export const smallestFirst = (): Heap<number> => new Heap(isSmaller);
