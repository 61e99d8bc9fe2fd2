import FFT from "fft.js";

/** Up to this many products per entry of the result, summing them directly beats a transform. */
const DIRECT = 48;
/** Larger transforms are rare, and their tables not worth keeping. */
const LARGEST_KEPT = 2 ** 16;

const transforms = new Map<number, FFT>();

function convolveDirectly(a: Float64Array, b: Float64Array): Float64Array {
  const result = new Float64Array(a.length + b.length - 1);
  for (let i = 0; i < a.length; i++) {
    const weight = a[i];
    if (weight !== 0) for (let k = 0; k < b.length; k++) result[i + k] += weight * b[k];
  }
  return result;
}

function euclideanNorm(values: Float64Array): number {
  let square = 0;
  for (let i = 0; i < values.length; i++) square += values[i] * values[i];
  return Math.sqrt(square);
}

/** Convolves two sequences that are nowhere negative. */
export function convolve(a: Float64Array, b: Float64Array): Float64Array {
  if (Math.min(a.length, b.length) <= DIRECT)
    return a.length < b.length ? convolveDirectly(a, b) : convolveDirectly(b, a);
  const length = a.length + b.length - 1;
  const size = 2 ** Math.ceil(Math.log2(length));
  const fft = transforms.get(size) ?? new FFT(size);
  if (size <= LARGEST_KEPT) transforms.set(size, fft);
  // The square of a + ib under convolution has the imaginary part 2 a∗b. Like norms keep both factors' digits.
  const balance = euclideanNorm(a) / euclideanNorm(b) || 1;
  const signal = new Float64Array(2 * size);
  const spectrum = new Float64Array(2 * size);
  for (let i = 0; i < a.length; i++) signal[2 * i] = a[i];
  for (let i = 0; i < b.length; i++) signal[2 * i + 1] = balance * b[i];
  fft.transform(spectrum, signal);
  for (let i = 0; i < spectrum.length; i += 2) {
    const real = spectrum[i];
    spectrum[i] = real * real - spectrum[i + 1] * spectrum[i + 1];
    spectrum[i + 1] *= 2 * real;
  }
  fft.inverseTransform(signal, spectrum);
  const result = new Float64Array(length);
  for (let i = 0; i < length; i++) result[i] = Math.max(0, signal[2 * i + 1] / (2 * balance));
  return result;
}

/** The masses from `from` on that are left when at most `tail` is cut off either end, and what was cut. */
export function trimmed(masses: Float64Array, tail: number) {
  let [from, to, below, above] = [0, masses.length, 0, 0];
  while (from + 1 < to && below + masses[from] <= tail) below += masses[from++];
  while (from + 1 < to && above + masses[to - 1] <= tail) above += masses[--to];
  return { from, masses: masses.subarray(from, to), below, above };
}
