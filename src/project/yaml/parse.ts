// Parses YAML into `Value`s: every scalar stays text, aliases and merge keys are resolved, and limits are enforced.
import { Composer, type CST, isAlias, isMap, isScalar, Lexer, type ParsedNode, Parser, type YAMLError } from "yaml";
import { badInput, type Diagnostic, type Place, placeAt } from "../../base/diagnostic.ts";
import { DEEPEST_NESTING, type Entry, MOST_ITEMS, textValue, tooDeep, tooMany, type Value } from "../values/value.ts";
import { type HiddenItem, hideLongLists } from "./long-lists.ts";
import { repairIndentation } from "./repair.ts";

type PlaceOf = (offset: number) => Place;

interface Parsed {
  readonly root: ParsedNode | null;
  readonly error: Pick<YAMLError, "code" | "message" | "pos"> | undefined;
}

/** Undefined if the file holds nothing but comments. */
export function parseYaml(file: string, original: string, warnings: Diagnostic[]): Value | undefined {
  let text = original;
  let placeOf: PlaceOf = (offset) => placeAt(file, original, offset);
  refuseFlood(text, placeOf);
  const quick = parseWithLongLists(text, placeOf);
  if (quick) return quick;
  let parsed = parse(text, placeOf);
  if (parsed.error) {
    const repair = repairIndentation(file, original);
    text = repair.text;
    placeOf = repair.placeOf;
    warnings.push(...repair.warnings);
    if (text !== original) parsed = parse(text, placeOf);
    if (parsed.error) throw explain(parsed.error, repair.unclosed, placeOf);
  }
  return parsed.root ? new Converter(text, placeOf).convert(parsed.root, 1).value : undefined;
}

/** Undefined if there is none, or if anything is amiss. */
function parseWithLongLists(original: string, placeOf: PlaceOf): Value | undefined {
  const { text, hidden } = hideLongLists(original);
  const { root, error } = hidden.size > 0 ? parse(text, placeOf) : { root: null, error: undefined };
  const value = root && !error ? new Converter(original, placeOf, hidden).convert(root, 1).value : undefined;
  return hidden.size === 0 ? value : undefined;
}

function parse(text: string, placeOf: PlaceOf): Parsed {
  const parser = new Parser();
  const tokens: CST.Token[] = [];
  for (const lexeme of new Lexer().lex(text)) {
    for (const token of parser.next(lexeme)) tokens.push(token);
    // Checked here because the later stages recurse.
    if (parser.stack.length > DEEPEST_NESTING + 2) throw tooDeep(placeOf(Math.max(0, parser.offset - 1)));
  }
  tokens.push(...parser.end());
  const documents = [...new Composer({ schema: "failsafe", uniqueKeys: false }).compose(tokens, true, text.length)];
  const error = documents.flatMap((document) => document.errors).sort((a, b) => a.pos[0] - b.pos[0])[0];
  const [root = null, second] = documents.flatMap(({ contents }) => (contents && !isNull(contents) ? [contents] : []));
  if (second && !error) {
    throw badInput("a project file holds one YAML document", "remove the '---' above", placeOf(second.range[0]));
  }
  return { root, error };
}

/** Counts separators, since parsing millions of items only to refuse them would take many seconds. */
function refuseFlood(text: string, placeOf: PlaceOf): void {
  if (text.length < 2 * MOST_ITEMS) return;
  let count = 0;
  for (const match of text.matchAll(/^[ \t]*#.*|(,|- |: )/gm)) {
    if (match[1] && ++count > MOST_ITEMS) throw tooMany(placeOf(match.index));
  }
}

function explain(error: NonNullable<Parsed["error"]>, unclosed: Place | undefined, placeOf: PlaceOf): Error {
  const place = placeOf(error.pos[0]);
  if (unclosed && unclosed.line <= place.line) {
    const opener = unclosed.lineText.charAt(unclosed.column - 1);
    return badInput(
      `this ${opener} is never closed`,
      `add the closing ${{ "[": "]", "{": "}" }[opener] ?? opener}`,
      unclosed,
    );
  }
  if (error.code === "TAB_AS_INDENT" || /^ *\t/.test(place.lineText)) {
    return badInput(
      "YAML does not allow tabs as indentation",
      "replace the tabs at the start of each line with spaces",
      place,
    );
  }
  const message = `invalid YAML: ${error.message.replace(/^./, (first) => first.toLowerCase())}`;
  const risky = /^[\s-]*(?:[\w.-]+:\s+)?((?:\{\}|\[ |[*@`%!&"']).*|.*\S: .*)$/.exec(place.lineText)?.[1];
  const misaligned =
    /INDENT|MULTILINE|BLOCK_IN|MISSING_CHAR/.test(error.code) || /same (column|line)/.test(error.message);
  const remedy =
    risky && !misaligned && /:\s|^\s*-/.test(place.lineText.replace(risky, ""))
      ? quoteIt(risky)
      : "check that this line and the one above are indented like their neighbours, and that each key ends in ': '";
  return badInput(message, remedy, place);
}

function quoteIt(text: string): string {
  return `put the value in quotes: '${text
    .replace(/\s+#.*/, "")
    .trim()
    .replaceAll("'", "''")}'`;
}

function isNull(node: ParsedNode): boolean {
  return isScalar(node) && node.type === "PLAIN" && /^(|~|null)$/.test(node.source);
}

interface Converted {
  readonly value: Value;
  /** With every alias counted in full. */
  readonly items: number;
  readonly depth: number;
}

class Converter {
  private readonly anchors = new Map<string, Converted>();

  constructor(
    private readonly text: string,
    private readonly placeOf: PlaceOf,
    /** Each is taken out when it has been put back in its list. */
    private readonly hidden = new Map<number, HiddenItem[]>(),
  ) {}

  convert(node: ParsedNode, level: number): Converted {
    const result = isAlias(node) ? this.anchors.get(node.source) : this.convertPlain(node, level);
    const here = (): Place => this.placeOf(node.range[0]);
    if (result === undefined) {
      const { lineText, column } = here();
      const remedy = quoteIt(
        /[[{]/.test(lineText.slice(0, column))
          ? this.text.slice(node.range[0], node.range[1])
          : lineText.slice(column - 1),
      );
      throw badInput("YAML reads a leading * as an alias, and no anchor has this name", remedy, here());
    }
    if (result.items > MOST_ITEMS) throw tooMany(here());
    if (level + result.depth - 1 > DEEPEST_NESTING) throw tooDeep(here());
    if (node.anchor) this.anchors.set(node.anchor, result);
    return result;
  }

  private convertPlain(node: Exclude<ParsedNode, { source: string; resolve: unknown }>, level: number): Converted {
    const [start, end] = node.range;
    const at = (): Place => this.placeOf(start);
    if (node.tag?.startsWith("!"))
      throw badInput("YAML reads a leading ! as a tag, and drops it", "put the value in quotes", at());
    if (isScalar(node)) {
      const value = textValue(isNull(node) ? "" : node.source, (piece) =>
        this.placeOf(this.offsetOf(piece, start, end)),
      );
      return { value, items: 1, depth: 0 };
    }
    let items = 1;
    let depth = 0;
    const child = (inner: ParsedNode | null): Value => {
      if (inner === null) return { type: "text", text: "", at };
      const converted = this.convert(inner, level + 1);
      items += converted.items;
      depth = Math.max(depth, converted.depth);
      return converted.value;
    };
    const named = (key: ParsedNode): Value => ({
      ...child(key),
      ...(isScalar(key) && key.source === "null" && { text: "null" }),
    });
    const withHidden = (item: ParsedNode): Value | Value[] => {
      const isName = isScalar(item) && item.type === "PLAIN" && !/\s/.test(item.source);
      const following = isName ? this.hidden.get(item.range[1]) : undefined;
      if (following === undefined) return child(item);
      this.hidden.delete(item.range[1]);
      items += following.length;
      const rest = following.map(
        ({ text, offset }): Value => ({
          type: "text",
          text: text === "null" ? "" : text,
          at: () => this.placeOf(offset),
        }),
      );
      return [child(item), ...rest];
    };
    const value: Value = isMap(node)
      ? {
          type: "map",
          at,
          entries: merged(node.items.map((pair) => entry(named(pair.key), child(pair.value), pair.value === null))),
        }
      : { type: "list", at, items: mergedItems((node.items as ParsedNode[]).flatMap(withHidden)) };
    return { value, items, depth: depth + 1 };
  }

  private offsetOf(piece: string | undefined, start: number, end: number): number {
    if (!piece) return start;
    const source = this.text.slice(start, end);
    for (let i = source.indexOf(piece); i !== -1; i = source.indexOf(piece, i + 1)) {
      const around = source.charAt(i - 1) + source.charAt(i + piece.length);
      if (/^[\s,'"]*$/.test(around)) return start + i;
    }
    return start;
  }
}

function entry(key: Value, value: Value, isBare: boolean): Entry {
  if (key.type !== "text") throw badInput("a key must be plain text", "put it in quotes", key.at());
  return { key: { text: key.text, at: () => key.at() }, value, isBare };
}

const inherited = new WeakSet<Entry>();

function mappingEntries(value: Value): Entry[] {
  if (value.type === "text") throw badInput("'<<' merges mappings, not text", "write '<<: *anchor'", value.at());
  return value.type === "map" ? [...value.entries] : value.items.flatMap(mappingEntries);
}

/** Applies `<<`: a map's own keys win, then those of the first map merged. */
function merged(entries: Entry[]): Entry[] {
  const own = entries.filter(({ key }) => key.text !== "<<");
  if (own.length === entries.length) return entries;
  const taken = new Set(own.map(({ key }) => key.text));
  const borrowed = entries
    .flatMap(({ key, value }) => (key.text === "<<" ? mappingEntries(value) : []))
    .filter(({ key }) => !taken.has(key.text) && taken.add(key.text))
    .map((original) => ({ ...original }));
  for (const copy of borrowed) inherited.add(copy);
  return [...borrowed, ...own];
}

/** In a list of one-key maps, too, a key that is written out wins over a merged one. */
function mergedItems(items: Value[]): Value[] {
  const entries = items.flatMap((item) => (item.type === "map" ? item.entries : []));
  if (!entries.some((one) => inherited.has(one))) return items;
  const written = new Set(
    items.flatMap((item) =>
      item.type === "map" && item.entries.length === 1
        ? item.entries.filter((one) => !inherited.has(one)).map(({ key }) => key.text)
        : [],
    ),
  );
  return items.map((item) =>
    item.type === "map"
      ? { ...item, entries: item.entries.filter((one) => !inherited.has(one) || !written.has(one.key.text)) }
      : item,
  );
}
