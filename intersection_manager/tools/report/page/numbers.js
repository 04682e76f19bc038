// Look-ups in sorted arrays, and round numbers for axes.

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** The last index whose value is at most `value`, or 0. */
export function indexAt(sorted, value) {
  let [low, high] = [0, sorted.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (sorted[middle] <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** A function that gives any column's value where `sorted` has `value`. */
export function interpolator(sorted, value) {
  const k = indexAt(sorted, value);
  const next = Math.min(k + 1, sorted.length - 1);
  const share = clamp((value - sorted[k]) / (sorted[next] - sorted[k] || 1), 0, 1);
  return (column) => column[k] + share * (column[next] - column[k]);
}

/** The largest of 1, 2 or 5 times a power of ten that is at most `value`. */
export function roundDown(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([5, 2].find((digit) => digit * power <= value) ?? 1);
}

export function ticks([low, high], least) {
  const step = roundDown((high - low) / least);
  const first = Math.ceil(low / step);
  const count = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length: count }, (_, k) => Number(((first + k) * step).toPrecision(12)));
}
