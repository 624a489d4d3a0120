// Writes risks and limits, in one way wherever they are shown.

/** @param {number} share @param {number} digits How many are significant. */
export function percent(share, digits = 12) {
  return `${(share * 100).toLocaleString("en-US", { maximumSignificantDigits: digits })}%`;
}

const LEAST_SHOWN = 1e-6;

/** A risk, rounded up to three digits, or to as many as keep it within a limit that it meets. @param {number | null} risk @param {number} limit */
export function riskPercent(risk, limit) {
  if (risk === null) return "not measured";
  const least = Math.min(LEAST_SHOWN, limit);
  if (risk < least) return `under ${percent(least)}`;
  let digits = 3;
  while (digits < 9 && risk <= limit && roundedUp(risk, digits) > limit) digits++;
  return percent(roundedUp(risk, digits), digits);
}

/** Two risks, with as many more digits as tell them apart. @param {number | null} a @param {number | null} b @param {number} limit */
export function riskPair(a, b, limit) {
  const usual = [riskPercent(a, limit), riskPercent(b, limit)];
  if (a === null || b === null || usual[0] !== usual[1]) return usual;
  for (let digits = 3; digits <= 12; digits++) {
    const longer = [a, b].map((risk) => percent(roundedUp(risk, digits), digits));
    if (longer[0] !== longer[1]) return longer;
  }
  return usual;
}

/** In decimal, so that 0.07 stays as it is. @param {number} value @param {number} digits */
function roundedUp(value, digits) {
  const [mantissa, exponent] = value.toExponential(11).split("e");
  return Number(`${Math.ceil(Number(`${mantissa}e${digits - 1}`))}e${Number(exponent) - digits + 1}`);
}
