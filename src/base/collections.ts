// What many modules do with maps, sets and lists, and Node 20 has no function for.

interface Cache<Key, Value> {
  has(key: Key): boolean;
  get(key: Key): Value | undefined;
  set(key: Key, value: Value): unknown;
}

/** The value under `key`, which `make` works out if there is none yet. */
export function cached<Key, Value>(cache: Cache<Key, Value>, key: Key, make: (key: Key) => Value): Value {
  if (!cache.has(key)) cache.set(key, make(key));
  return cache.get(key) as Value;
}

/** A function that calls `make` once for each key. With a `WeakMap`, a value lasts only as long as its key. */
export function memoized<Key, Value>(make: (key: Key) => Value, cache: Cache<Key, Value> = new Map()): typeof make {
  return (key) => cached(cache, key, make);
}

export function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) cached(groups, keyOf(item), () => []).push(item);
  return groups;
}

/** Of several items with one key the last is kept, in the place of the first. */
export function uniqueBy<Item>(items: readonly Item[], keyOf: (item: Item) => unknown): Item[] {
  return [...new Map(items.map((item) => [keyOf(item), item])).values()];
}

/** Gives each distinct item the next number. */
export function numberIn<T>(numbers: Map<T, number>, item: T): number {
  return numbers.get(item) ?? numbers.set(item, numbers.size).size - 1;
}

/** Orders lists of one length by the first number in which they differ. */
export function compareInTurn(a: readonly number[], b: readonly number[]): number {
  return a.map((number, i) => number - (b[i] as number)).find((difference) => difference !== 0) ?? 0;
}

/** Like `Promise.all`, but it waits for all the work even if some fails, so that none is left running behind an error. */
export async function allOf<T>(works: readonly Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(works);
  return Promise.all(works);
}
