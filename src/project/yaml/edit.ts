// Adds to the text of a smake.yaml, and leaves every character that is there as it is.
import {
  isMap,
  isScalar,
  isSeq,
  type Pair,
  type ParsedNode,
  parseDocument,
  stringify,
  type YAMLMap,
  type YAMLSeq,
} from "yaml";

type Collection = YAMLMap.Parsed | YAMLSeq.Parsed;
type WrittenPair = Pair<ParsedNode, ParsedNode | null>;

/** The ways to write that a key has no value. An addition takes the place of such a word. */
const NO_VALUE = /^(~|null|""|'')$/;

/** On one line, and fit to stand inside braces. */
export function inline(value: unknown): string {
  return stringify([value], { collectionStyle: "flow", lineWidth: 0 }).trim().slice(2, -2);
}

/**
 * With `item` in the list at `path`, or with `item` as the entry `key: text` of the mapping there. The last key of the
 * path is made if it is missing. Undefined if the file is laid out in a way that this cannot follow.
 */
export function withAddition(
  text: string,
  path: readonly string[],
  item: string,
  isEntry: boolean,
): string | undefined {
  let parent = parseDocument(text, { schema: "failsafe", uniqueKeys: false }).contents;
  for (const key of path.slice(0, -1)) parent = pairOf(parent, key)?.value ?? null;
  if (!isMap(parent) && !isSeq(parent)) return undefined;
  const key = path.at(-1) as string;
  const pair = pairOf(parent, key);
  const newline = text.includes("\r\n") ? "\r\n" : "\n";
  const splice = (at: number, piece: string, end = at): string =>
    text.slice(0, at) + piece.replaceAll("\n", newline) + text.slice(end);
  const columnOf = (offset: number): string =>
    " ".repeat(offset - text.lastIndexOf("\n", offset - 1) - 1 - Number(offset === 1 && text[0] === "\ufeff"));
  const step = /^( +)\S/m.exec(text)?.[1] ?? "  ";
  const lineEnd = (offset: number): number =>
    offset + text.slice(offset).search(/\r?\n|$/) - Number(text.startsWith("\r\n", offset - 1));

  const append = (collection: Collection, line: string, isKeyed: boolean): string => {
    if (collection.flow) {
      const end = text.slice(0, collection.range[1] - 1).search(/\s*$/);
      const last = collection.items.length > 0 ? endOf(collection) : end;
      return splice(
        last,
        `${collection.items.length > 0 ? ", " : ""}${isSeq(collection) && isKeyed ? `{ ${line} }` : line}`,
      );
    }
    const indent = columnOf(collection.range[0]) + (isSeq(collection) ? "- " : "");
    return splice(lineEnd(endOf(collection)), `\n${indent}${line.replaceAll("\n", `\n${" ".repeat(indent.length)}`)}`);
  };
  if (pair === undefined) {
    const value = !isEntry ? ` ${item}` : parent.flow ? ` { ${item} }` : `\n${step}${item}`;
    const gap = path.length === 1 && !parent.flow && /\n\r?\n\S/.test(text) ? "\n" : "";
    return append(parent, `${gap}${parent.flow && text.includes('":') ? `"${key}"` : key}:${value}`, true);
  }
  const { value } = pair;
  if (isMap(value) || isSeq(value)) return append(value, item, isEntry);
  const colon = text.indexOf(":", pair.key.range[1]) + 1;
  if (isScalar(value) && NO_VALUE.test(text.slice(value.range[0], value.range[1]))) {
    const start = text.slice(0, value.range[0]).search(/[ \t]*$/);
    return withAddition(splice(start, parent.flow ? " " : "", value.range[1]), path, item, isEntry);
  }
  if (value === null || (isScalar(value) && value.source === "" && value.type === "PLAIN")) {
    return isEntry && !parent.flow
      ? splice(lineEnd(colon), `\n${columnOf(pair.key.range[0])}${step}${item}`)
      : splice(colon, isEntry ? ` { ${item} }` : ` ${item}`);
  }
  if (isEntry || (isScalar(value) && value.type?.startsWith("BLOCK"))) return undefined;
  const [start, end] = value.range;
  const isPlainText = isScalar(value) && value.type === "PLAIN" && !parent.flow && /^\w/.test(item);
  return isPlainText
    ? splice(end, `, ${item}`)
    : splice(start, `[${text.slice(start, end).replaceAll("\r", "")}, ${item}]`, end);
}

/** With `value` at `path`, whether or not there is one yet. An empty value takes the entry out, and leaves its comment. */
export function withValue(text: string, path: readonly string[], value: string): string | undefined {
  const key = path.at(-1) as string;
  let parent = parseDocument(text, { schema: "failsafe", uniqueKeys: false }).contents;
  for (const outer of path.slice(0, -1)) parent = pairOf(parent, outer)?.value ?? null;
  const pair = pairOf(parent, key);
  if (pair === undefined) {
    if (value === "") return text;
    return path.length > 1
      ? withAddition(text, path.slice(0, -1), `${key}: ${value}`, true)
      : withAddition(text, path, value, false);
  }
  const colon = text.indexOf(":", pair.key.range[1]) + 1;
  const old = text.slice(pair.value?.range[0] ?? colon, pair.value?.range[1] ?? colon).trimEnd();
  const start = old === "" ? colon : (pair.value?.range[0] ?? colon);
  const after = text.slice(start + old.length);
  if (value !== "") return `${text.slice(0, start)}${old === "" ? " " : ""}${value}${after}`;
  const before = text.slice(0, pair.key.range[0]);
  const [isAlone, rest] = [/(^\ufeff?|\n)[ \t]*(- +)?$/.test(before), after.replace(/^[ \t]*,?[ \t]*/, "")];
  const without =
    isAlone && /^(\r?\n|$)/.test(rest)
      ? before.replace(/[ \t]*(- +)?$/, "") + rest.replace(/^\r?\n/, "")
      : before + rest;
  // The key may be there twice.
  return withValue(without, path, "");
}

/** In a plain map, or in a list of maps. */
function pairOf(node: unknown, key: string): WrittenPair | undefined {
  const maps = isSeq(node) ? node.items : [node];
  const pairs = maps.flatMap((map) => (isMap(map) ? (map.items as WrittenPair[]) : []));
  return pairs.findLast((pair) => isScalar(pair.key) && pair.key.value === key);
}

/** Where the last item of a collection ends, before any comment. */
function endOf(collection: Collection): number {
  const last = collection.items.at(-1) as ParsedNode | WrittenPair;
  const node = "key" in last ? (last.value ?? last.key) : last;
  if ((isMap(node) || isSeq(node)) && !node.flow) return endOf(node as Collection);
  return node.range[1] - Number(isScalar(node) && !!node.type?.startsWith("BLOCK"));
}
