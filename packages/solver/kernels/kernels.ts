// AssemblyScript, compiled by build.js. Matrices are row-major, and `stride` counts doubles and is a multiple of 4.
// Padding holds zeros, so no loop needs a remainder.

function sumLanes(v: v128): f64 {
  return f64x2.extract_lane(v, 0) + f64x2.extract_lane(v, 1);
}

function plusProduct(sum: v128, a: v128, b: v128): v128 {
  return f64x2.add(sum, f64x2.mul(a, b));
}

function dot(a: usize, b: usize, count: i32): f64 {
  let low = f64x2.splat(0);
  let high = low;
  const bytes = (count as usize) << 3;
  let j: usize = 0;
  for (; j + 32 <= bytes; j += 32) {
    low = plusProduct(low, v128.load(a + j), v128.load(b + j));
    high = plusProduct(high, v128.load(a + j, 16), v128.load(b + j, 16));
  }
  let sum = sumLanes(f64x2.add(low, high));
  for (; j < bytes; j += 8) sum += f64.load(a + j) * f64.load(b + j);
  return sum;
}

/** out = A x */
export function product(a: usize, rows: i32, stride: i32, x: usize, out: usize): void {
  const bytes = (stride as usize) << 3;
  let i = 0;
  for (; i + 4 <= rows; i += 4, a += 4 * bytes, out += 32) {
    let s0 = f64x2.splat(0);
    let s1 = s0;
    let s2 = s0;
    let s3 = s0;
    for (let j: usize = 0; j < bytes; j += 16) {
      const v = v128.load(x + j);
      s0 = plusProduct(s0, v128.load(a + j), v);
      s1 = plusProduct(s1, v128.load(a + bytes + j), v);
      s2 = plusProduct(s2, v128.load(a + 2 * bytes + j), v);
      s3 = plusProduct(s3, v128.load(a + 3 * bytes + j), v);
    }
    f64.store(out, sumLanes(s0));
    f64.store(out, sumLanes(s1), 8);
    f64.store(out, sumLanes(s2), 16);
    f64.store(out, sumLanes(s3), 24);
  }
  for (; i < rows; i++, a += bytes, out += 8) f64.store(out, dot(a, x, stride));
}

/** out = Σ weights[e] · A[picks[e]], over the first `width` columns. */
export function combine(a: usize, stride: i32, width: i32, picks: usize, weights: usize, count: i32, out: usize): void {
  const rowBytes = (stride as usize) << 3;
  const bytes = (((width + 1) & ~1) as usize) << 3;
  const zero = f64x2.splat(0);
  for (let j: usize = 0; j < bytes; j += 16) v128.store(out + j, zero);
  let e = 0;
  for (; e + 4 <= count; e += 4, picks += 16, weights += 32) {
    const r0 = a + rowBytes * i32.load(picks);
    const r1 = a + rowBytes * i32.load(picks, 4);
    const r2 = a + rowBytes * i32.load(picks, 8);
    const r3 = a + rowBytes * i32.load(picks, 12);
    const w0 = v128.load64_splat(weights);
    const w1 = v128.load64_splat(weights, 8);
    const w2 = v128.load64_splat(weights, 16);
    const w3 = v128.load64_splat(weights, 24);
    for (let j: usize = 0; j < bytes; j += 16) {
      const first = plusProduct(f64x2.mul(w0, v128.load(r0 + j)), w1, v128.load(r1 + j));
      const second = plusProduct(f64x2.mul(w2, v128.load(r2 + j)), w3, v128.load(r3 + j));
      v128.store(out + j, f64x2.add(v128.load(out + j), f64x2.add(first, second)));
    }
  }
  for (; e < count; e++, picks += 4, weights += 8) {
    const row = a + rowBytes * i32.load(picks);
    const w = v128.load64_splat(weights);
    for (let j: usize = 0; j < bytes; j += 16) {
      v128.store(out + j, plusProduct(v128.load(out + j), w, v128.load(row + j)));
    }
  }
}

/** Substitutes v for one column: each row gets A[i][column] · v in place of that entry. Also squares[j] = Σ A[i][j]² afterwards. */
export function eliminate(a: usize, rows: i32, stride: i32, column: i32, v: usize, squares: usize): void {
  const bytes = (stride as usize) << 3;
  const zero = f64x2.splat(0);
  for (let j: usize = 0; j < bytes; j += 16) v128.store(squares + j, zero);
  for (let i = 0; i < rows; i++, a += bytes) {
    const factor = v128.load64_splat(a + ((column as usize) << 3));
    f64.store(a + ((column as usize) << 3), 0);
    for (let j: usize = 0; j < bytes; j += 16) {
      const entry = plusProduct(v128.load(a + j), factor, v128.load(v + j));
      v128.store(a + j, entry);
      v128.store(squares + j, plusProduct(v128.load(squares + j), entry, entry));
    }
  }
}

/** Adds the product of two packed strips, each `depth` × 4, to a 4 × 4 tile that stays in registers. */
function addTile(left: usize, right: usize, depth: i32, out: usize, rowBytes: usize): void {
  let c00 = v128.load(out);
  let c01 = v128.load(out, 16);
  let c10 = v128.load(out + rowBytes);
  let c11 = v128.load(out + rowBytes, 16);
  let c20 = v128.load(out + 2 * rowBytes);
  let c21 = v128.load(out + 2 * rowBytes, 16);
  let c30 = v128.load(out + 3 * rowBytes);
  let c31 = v128.load(out + 3 * rowBytes, 16);
  const end = left + ((depth as usize) << 5);
  do {
    const b0 = v128.load(right);
    const b1 = v128.load(right, 16);
    let a = v128.load64_splat(left);
    c00 = plusProduct(c00, a, b0);
    c01 = plusProduct(c01, a, b1);
    a = v128.load64_splat(left, 8);
    c10 = plusProduct(c10, a, b0);
    c11 = plusProduct(c11, a, b1);
    a = v128.load64_splat(left, 16);
    c20 = plusProduct(c20, a, b0);
    c21 = plusProduct(c21, a, b1);
    a = v128.load64_splat(left, 24);
    c30 = plusProduct(c30, a, b0);
    c31 = plusProduct(c31, a, b1);
    left += 32;
    right += 32;
  } while (left < end);
  v128.store(out, c00);
  v128.store(out, c01, 16);
  v128.store(out + rowBytes, c10);
  v128.store(out + rowBytes, c11, 16);
  v128.store(out + 2 * rowBytes, c20);
  v128.store(out + 2 * rowBytes, c21, 16);
  v128.store(out + 3 * rowBytes, c30);
  v128.store(out + 3 * rowBytes, c31, 16);
}

/** Adds Σ weights[e] · A[picks[e]]ᵀ A[picks[e]] to the lower triangle of `out`. `panel` holds `count` rows. */
export function addGram(
  a: usize,
  stride: i32,
  picks: usize,
  weights: usize,
  count: i32,
  panel: usize,
  out: usize,
): void {
  const rowBytes = (stride as usize) << 3;
  const stripBytes = (count as usize) << 5;
  for (let e = 0; e < count; e++) {
    const row = a + rowBytes * i32.load(picks + ((e as usize) << 2));
    const root = f64x2.sqrt(v128.load64_splat(weights + ((e as usize) << 3)));
    let target = panel + ((e as usize) << 5);
    for (let j: usize = 0; j < rowBytes; j += 32, target += stripBytes) {
      v128.store(target, f64x2.mul(root, v128.load(row + j)));
      v128.store(target, f64x2.mul(root, v128.load(row + j, 16)), 16);
    }
  }
  const strips = (stride >> 2) as usize;
  for (let i: usize = 0; i < strips; i++) {
    for (let j: usize = 0; j <= i; j++) {
      addTile(panel + i * stripBytes, panel + j * stripBytes, count, out + 4 * i * rowBytes + (j << 5), rowBytes);
    }
  }
}

/**
 * Overwrites the lower triangle with its Cholesky factor. A pivot lost to rounding is made huge, which drops that
 * direction from later solves. Returns how many were.
 */
export function cholesky(a: usize, size: i32, stride: i32): i32 {
  const bytes = (stride as usize) << 3;
  let dropped = 0;
  for (let i = 0; i < size; i++) {
    const row = a + bytes * i;
    for (let j = 0; j < i; j++) {
      const other = a + bytes * j;
      const at = (j as usize) << 3;
      f64.store(row + at, (f64.load(row + at) - dot(row, other, j)) / f64.load(other + at));
    }
    const diagonal = row + ((i as usize) << 3);
    const pivot = f64.load(diagonal) - dot(row, row, i);
    const sound = pivot > 1e-15 * f64.load(diagonal) && pivot > 0;
    if (!sound) dropped++;
    f64.store(diagonal, sound ? Math.sqrt(pivot) : 1e100);
  }
  return dropped;
}

/** Solves L Lᵀ x = b in place. */
export function choleskySolve(factor: usize, size: i32, stride: i32, x: usize): void {
  const bytes = (stride as usize) << 3;
  for (let i = 0; i < size; i++) {
    const row = factor + bytes * i;
    const at = (i as usize) << 3;
    f64.store(x + at, (f64.load(x + at) - dot(row, x, i)) / f64.load(row + at));
  }
  for (let i = size - 1; i >= 0; i--) {
    const row = factor + bytes * i;
    const at = (i as usize) << 3;
    const value = f64.load(x + at) / f64.load(row + at);
    f64.store(x + at, value);
    for (let j: usize = 0; j < at; j += 8) f64.store(x + j, f64.load(x + j) - value * f64.load(row + j));
  }
}

function twoSteps(v: v128, f: v128): v128 {
  return plusProduct(f, plusProduct(f, v, f), f);
}

/** 96 floating-point operations a round, in twelve independent chains on registers: the machine's limit. */
export function registerLoop(rounds: i32, factor: f64): f64 {
  const f = f64x2.splat(factor);
  let v0 = f;
  let v1 = f64x2.add(v0, f);
  let v2 = f64x2.add(v1, f);
  let v3 = f64x2.add(v2, f);
  let v4 = f64x2.add(v3, f);
  let v5 = f64x2.add(v4, f);
  let v6 = f64x2.add(v5, f);
  let v7 = f64x2.add(v6, f);
  let v8 = f64x2.add(v7, f);
  let v9 = f64x2.add(v8, f);
  let v10 = f64x2.add(v9, f);
  let v11 = f64x2.add(v10, f);
  for (let round = 0; round < rounds; round++) {
    v0 = twoSteps(v0, f);
    v1 = twoSteps(v1, f);
    v2 = twoSteps(v2, f);
    v3 = twoSteps(v3, f);
    v4 = twoSteps(v4, f);
    v5 = twoSteps(v5, f);
    v6 = twoSteps(v6, f);
    v7 = twoSteps(v7, f);
    v8 = twoSteps(v8, f);
    v9 = twoSteps(v9, f);
    v10 = twoSteps(v10, f);
    v11 = twoSteps(v11, f);
  }
  const half = plusProduct(plusProduct(f64x2.mul(v0, v1), v2, v3), v4, v5);
  return sumLanes(plusProduct(plusProduct(plusProduct(half, v6, v7), v8, v9), v10, v11));
}
