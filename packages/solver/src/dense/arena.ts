import binary from "#kernels";

/** The exports of kernels/kernels.ts. Arrays are passed by their byte offset. */
export interface Kernels {
  product(a: number, rows: number, stride: number, x: number, out: number): void;
  combine(a: number, stride: number, width: number, picks: number, weights: number, count: number, out: number): void;
  eliminate(a: number, rows: number, stride: number, column: number, v: number, squares: number): void;
  addGram(a: number, stride: number, picks: number, weights: number, count: number, panel: number, out: number): void;
  cholesky(a: number, size: number, stride: number): number;
  choleskySolve(factor: number, size: number, stride: number, x: number): void;
  registerLoop(rounds: number, factor: number): number;
}

const PAGE_BYTES = 65_536;
/** Small arenas are reused, as each new one maps memory that only a garbage collection returns. */
const POOLED_BYTES = 8 << 20;
const POOLED_COUNT = 12;
const ALIGNMENT = 32;

let compiled: WebAssembly.Module | undefined;
const pool: Arena[] = [];

export function padded(count: number): number {
  return (count + 3) & ~3;
}

/** A fixed block of WebAssembly memory with the kernels that work on it. It never grows, so its views stay valid. */
export class Arena {
  readonly kernels: Kernels;
  private readonly buffer: ArrayBuffer;
  private used = 0;

  private constructor(bytes: number) {
    compiled ??= new WebAssembly.Module(Uint8Array.from(atob(binary), (character) => character.charCodeAt(0)));
    const pages = Math.ceil(bytes / PAGE_BYTES);
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
    this.kernels = new WebAssembly.Instance(compiled, { env: { memory } }).exports as unknown as Kernels;
    this.buffer = memory.buffer;
  }

  /** Room for this many doubles, in up to 32 arrays, all zero. */
  static acquire(doubles: number): Arena {
    const bytes = 8 * doubles + 32 * ALIGNMENT;
    const fitting = pool.findIndex(({ buffer }) => buffer.byteLength >= bytes);
    if (fitting >= 0) return pool.splice(fitting, 1)[0];
    return new Arena(bytes < POOLED_BYTES ? 2 ** Math.ceil(Math.log2(bytes)) : bytes);
  }

  doubles(count: number): Float64Array {
    return new Float64Array(this.buffer, this.reserve(8 * count), count);
  }

  integers(count: number): Int32Array {
    return new Int32Array(this.buffer, this.reserve(4 * count), count);
  }

  /** The arena's arrays must not be used afterwards. */
  release(): void {
    if (this.buffer.byteLength > POOLED_BYTES || pool.includes(this)) return;
    new Uint8Array(this.buffer, 0, this.used).fill(0);
    this.used = 0;
    pool.push(this);
    pool.sort((a, b) => a.buffer.byteLength - b.buffer.byteLength);
    if (pool.length > POOLED_COUNT) pool.shift();
  }

  private reserve(bytes: number): number {
    const start = this.used;
    this.used += Math.ceil(bytes / ALIGNMENT) * ALIGNMENT;
    return start;
  }
}
