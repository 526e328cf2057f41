// Many lists of whole numbers in one array: first where each list starts and the last one ends, and then the items.

export type Lists = Int32Array;

export function listsOf(lists: readonly (readonly number[])[]): Lists {
  const all = new Int32Array(lists.reduce((sum, list) => sum + list.length + 1, 1));
  let end = lists.length + 1;
  lists.forEach((list, i) => {
    all[i] = end;
    for (let k = 0; k < list.length; k++) all[end++] = list[k] as number;
  });
  all[lists.length] = end;
  return all;
}

export function listAt<T>(lists: Lists, i: number, itemOf: (number: number) => T): T[] {
  const start = lists[i] as number;
  // An array that grows by `push` reserves room for 17 items, and most of these lists have one.
  const items = new Array<T>((lists[i + 1] as number) - start);
  for (let k = 0; k < items.length; k++) items[k] = itemOf(lists[start + k] as number);
  return items;
}

/** Sets `found[i]` for each list that has a number which is set in `wanted`. */
export function markLists(lists: Lists, wanted: Uint8Array, found: Uint8Array): void {
  const count = (lists[0] as number) - 1;
  for (let i = 0, at = count + 1; at < lists.length; at++) {
    if (wanted[lists[at] as number] !== 1) continue;
    while (at >= (lists[i + 1] as number)) i++;
    found[i] = 1;
  }
}
