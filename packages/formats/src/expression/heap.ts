// A binary heap of numbers, the largest on top.

export function pushHeap(heap: number[], item: number): void {
  let k = heap.length;
  for (; k > 0 && heap[(k - 1) >> 1] < item; k = (k - 1) >> 1) heap[k] = heap[(k - 1) >> 1];
  heap[k] = item;
}

/** Takes the largest item. */
export function popHeap(heap: number[]): number {
  const top = heap[0];
  const item = heap.pop() ?? top;
  let k = 0;
  for (let child = 1; child < heap.length; k = child, child = 2 * k + 1) {
    if (child + 1 < heap.length && heap[child + 1] > heap[child]) child++;
    if (heap[child] <= item) break;
    heap[k] = heap[child];
  }
  if (heap.length > 0) heap[k] = item;
  return top;
}
