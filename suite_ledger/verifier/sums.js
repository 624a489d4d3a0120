// Small sums over lists and maps.

/** @template T @param {Iterable<T>} items @param {(item: T) => number} value */
export function sumOf(items, value) {
  let total = 0;
  for (const item of items) total += value(item);
  return total;
}

/** The largest value, or 0 if that is more. @template T @param {Iterable<T>} items @param {(item: T) => number} value */
export function mostOf(items, value) {
  let most = 0;
  for (const item of items) most = Math.max(most, value(item));
  return most;
}

/** @param {Map<unknown, number>} counts */
export function totalOf(counts) {
  return sumOf(counts.values(), (count) => count);
}

/** @template K @param {Map<K, number>} counts @param {K} key @param {number} amount */
export function add(counts, key, amount = 1) {
  counts.set(key, (counts.get(key) ?? 0) + amount);
}

/** @template K @param {Iterable<Map<K, number> | undefined>} several */
export function addedUp(several) {
  /** @type {Map<K, number>} */
  const all = new Map();
  for (const counts of several) for (const [key, count] of counts ?? []) add(all, key, count);
  return all;
}

/** A count that is left out is 0. @template K @param {Map<K, number>} a @param {Map<K, number>} b */
export function sameCounts(a, b) {
  return [...a.keys(), ...b.keys()].every((key) => (a.get(key) ?? 0) === (b.get(key) ?? 0));
}

/** Whether a map's keys are just these names. @param {Map<string, unknown>} map @param {{name: string}[]} named */
export function sameKeys(map, named) {
  return map.size === named.length && named.every(({ name }) => map.has(name));
}

/** @param {unknown[]} items */
export function distinct(items) {
  return new Set(items).size === items.length;
}

/** A map's value, which is made if it is not there. @template K, V @param {Map<K, V>} map @param {K} key @param {() => V} make */
export function entry(map, key, make) {
  if (!map.has(key)) map.set(key, make());
  return /** @type {V} */ (map.get(key));
}

/** The first index at which a test holds, that then goes on holding. @param {number} length @param {(index: number) => boolean} test */
export function firstWhere(length, test) {
  let [low, high] = [0, length];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (test(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}
