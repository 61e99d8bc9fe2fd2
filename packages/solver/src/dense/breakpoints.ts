/** The kinks along a search direction, handed out nearest first. Most searches want only a few, so it is a heap. */
export class Breakpoints {
  readonly steps: Float64Array;
  readonly owners: Int32Array;
  size = 0;

  constructor(capacity: number) {
    this.steps = new Float64Array(capacity);
    this.owners = new Int32Array(capacity);
  }

  /** Orders the first `count` entries, without those past `limit`. */
  arrange(count: number, limit: number): void {
    const { steps, owners } = this;
    let size = 0;
    for (let e = 0; e < count; e++) {
      if (steps[e] > limit) continue;
      steps[size] = steps[e];
      owners[size++] = owners[e];
    }
    this.size = size;
    for (let e = (size >> 1) - 1; e >= 0; e--) this.sink(e, steps[e], owners[e]);
  }

  dropNearest(): void {
    const last = --this.size;
    this.sink(0, this.steps[last], this.owners[last]);
  }

  private sink(start: number, step: number, owner: number): void {
    const { steps, owners, size } = this;
    let hole = start;
    for (let child = 2 * hole + 1; child < size; child = 2 * hole + 1) {
      if (child + 1 < size && steps[child + 1] < steps[child]) child++;
      if (steps[child] >= step) break;
      steps[hole] = steps[child];
      owners[hole] = owners[child];
      hole = child;
    }
    steps[hole] = step;
    owners[hole] = owner;
  }
}
