// The little numerical analysis that the risks need.

/**
 * The last point at which a function that never rises is not yet negative, or the nearer end.
 * Chandrupatla's method: it interpolates where that is safe, and bisects elsewhere.
 * @param {(x: number) => number} f @param {number} low @param {number} high
 */
export function crossing(f, low, high) {
  let [a, fa] = [high, f(high)];
  if (fa >= 0) return high;
  let [b, fb] = [low, f(low)];
  if (fb < 0) return low;
  const tolerance = 1e-14 * Math.max(Math.abs(low), Math.abs(high));
  for (let t = 0.5, steps = 0; steps < 200 && Math.abs(b - a) > 2 * tolerance; steps++) {
    const least = tolerance / Math.abs(b - a);
    const x = a + Math.min(1 - least, Math.max(least, t)) * (b - a);
    const fx = f(x);
    let [c, fc] = [a, fa];
    if (fx >= 0 !== fa >= 0) [c, fc, b, fb] = [b, fb, a, fa];
    [a, fa] = [x, fx];
    const [along, up] = [(a - b) / (c - b), (fa - fb) / (fc - fb)];
    const smooth = up ** 2 < along && (1 - up) ** 2 < 1 - along;
    t = smooth ? ((fa / (fb - fa)) * fc) / (fb - fc) + (((((c - a) / (b - a)) * fa) / (fc - fa)) * fb) / (fc - fb) : 0.5;
  }
  return fa >= 0 ? a : b;
}

/** From here on, three terms of Stirling's series are exact to 11 digits. */
const LARGE = 16;

/** ln of x (x − 1) … (x − k + 1), for real x ≥ k. @param {number} x @param {number} k */
export function logFalling(x, k) {
  let [a, small] = [x - k + 1, 1];
  for (; k > 0 && a < LARGE; k--) small *= a++;
  const rest = (/** @type {number} */ z) => (1 / 12 - (1 / 360 - 1 / (1260 * z * z)) / (z * z)) / z;
  return Math.log(small) + (k && (a - 0.5) * Math.log1p(k / a) + k * Math.log(a + k) - k + rest(a + k) - rest(a));
}

/** The derivative of `logFalling` in x. @param {number} x @param {number} k */
export function logFallingSlope(x, k) {
  let [a, small] = [x - k + 1, 0];
  for (; k > 0 && a < LARGE; k--) small += 1 / a++;
  const rest = (/** @type {number} */ z) => 1 / (2 * z) + (1 / 12 - (1 / 120 - 1 / (252 * z * z)) / (z * z)) / (z * z);
  return small + (k && Math.log1p(k / a) - rest(a + k) + rest(a));
}

/** ln(e^a + e^b). @param {number} a @param {number} b */
export function logAdd(a, b) {
  return Math.max(a, b) + Math.log1p(Math.exp(-Math.abs(a - b)));
}

/** ln Prob(Binomial(n, p) ≥ k). @param {number} n @param {number} k @param {number} p @returns {number} */
export function logBinomialTail(n, k, p) {
  if (k <= 0) return 0;
  // Terms must fall from the first one on, so the heavier tail is found from the lighter.
  if (k < (n + 1) * p - 1) return Math.log1p(-Math.exp(logBinomialTail(n, n - k + 1, 1 - p)));
  let sum = 1;
  for (let i = k, term = 1; i < n && term > 1e-17; i++) sum += term *= (((n - i) / (i + 1)) * p) / (1 - p);
  return logFalling(n, k) - logFalling(k, k) + k * Math.log(p) + (n - k) * Math.log1p(-p) + Math.log(sum);
}

/**
 * ln of the sum of e^f(k) over the whole k from `first` to `last`, where f is concave and smooth.
 * @param {(k: number) => number} f @param {number} first @param {number} last
 */
export function logSum(f, first, last) {
  const PANELS = 1024;
  const peak = first === last ? first : Math.round(crossing((k) => f(k + 0.5) - f(k - 0.5), first + 0.5, last - 0.5));
  const top = f(peak);
  const from = Math.floor(-crossing((k) => f(-k) - top + 40, -peak, -first));
  const to = Math.ceil(crossing((k) => f(k) - top + 40, peak, last));
  const term = (/** @type {number} */ k) => Math.exp(f(k) - top);
  let sum = 0;
  if (to - from <= 2 * PANELS) {
    for (let k = from; k <= to; k++) sum += term(k);
    return top + Math.log(sum);
  }
  // Too many to add: Simpson's integral, and Gregory's corrections at the ends.
  const width = (to - from) / PANELS;
  for (let i = 0; i <= PANELS; i++) sum += (i % PANELS ? 2 + 2 * (i % 2) : 1) * term(Math.min(to, from + i * width));
  return top + Math.log((sum * width) / 3 + (7 * (term(from) + term(to)) - term(from + 1) - term(to - 1)) / 12);
}
