// Writes counts and risks.

/** @param {number} count @param {string} one @param {string} many */
export function counted(count, one, many = `${one}s`) {
  return `${count.toLocaleString("en-US")} ${count === 1 ? one : many}`;
}

/** @param {number} share @param {number} digits How many are significant. */
export function percent(share, digits = 12) {
  return `${(share * 100).toLocaleString("en-US", { maximumSignificantDigits: digits })}%`;
}

const LEAST_SHOWN = 1e-6;

/** A risk, rounded up to three digits, or to as many as keep it within a limit that it meets. @param {number} risk @param {number} limit */
export function riskPercent(risk, limit) {
  const least = Math.min(LEAST_SHOWN, limit);
  if (risk < least) return `under ${percent(least)}`;
  let digits = 3;
  while (digits < 9 && risk <= limit && roundedUp(risk, digits) > limit) digits++;
  return percent(roundedUp(risk, digits), digits);
}

/** In decimal, so that 0.07 stays as it is. @param {number} value @param {number} digits */
function roundedUp(value, digits) {
  const [mantissa, exponent] = value.toExponential(11).split("e");
  return Number(`${Math.ceil(Number(`${mantissa}e${digits - 1}`))}e${Number(exponent) - digits + 1}`);
}
