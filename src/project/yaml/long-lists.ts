// The YAML library needs a third of a second for a list of 10,000 sources. So the middle of a long list of plain names
// is hidden from it in a comment of the same length, and put back afterwards.

export interface HiddenItem {
  readonly text: string;
  readonly offset: number;
}

/** None of these characters means anything to YAML, in a name that does not start with a dash. */
const LONG_LIST = /^( *- )[\w./][\w./+-]*\n(?:\1[\w./][\w./+-]*\n){32,1000}/gm;

/**
 * `hidden` has the items that follow each first one, by the offset at which that ends. The lines may have been part of
 * a longer text, so the caller must find an item of a list that ends there.
 */
export function hideLongLists(original: string): { text: string; hidden: Map<number, HiddenItem[]> } {
  const hidden = new Map<number, HiddenItem[]>();
  const text = original.replace(LONG_LIST, (list, dash: string, start: number) => {
    const [first = "", ...lines] = list.split("\n").slice(0, -1);
    const last = lines.pop() as string;
    let end = start + first.length;
    const items = lines.map((line) => {
      end += line.length + 1;
      return { text: line.slice(dash.length), offset: end - line.length + dash.length };
    });
    hidden.set(start + first.length, items);
    return `${first}\n${"#".repeat(list.length - first.length - last.length - 3)}\n${last}\n`;
  });
  return { text, hidden };
}
