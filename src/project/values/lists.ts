// Reads values as lists: splits text at commas, and replaces items that name a definition.

import { cached } from "../../base/collections.ts";
import type { Place } from "../../base/diagnostic.ts";
import { badInput, cycleOf, type Diagnostic, warning } from "../../base/diagnostic.ts";
import type { Item } from "../../base/item.ts";
import { splitUnquoted } from "../../base/shell.ts";
import { DEEPEST_NESTING, type Entry, MOST_ITEMS, textOf, tooDeep, tooMany, type Value } from "./value.ts";

/** How the text of one key is cut into items. `inList` is true for an item of a YAML list. */
type Splitter = (text: string, inList: boolean) => string[];

const COMMA_AND_SPACE = /,(?:\s+|$)/g;
/** Stands for a comma that must not split. It is no character, so no text has it. */
const ENCLOSED_COMMA = "\uffff";

/** Hides from `split` the commas that stand within a pair of these brackets. */
function splitOutside([open, close]: string, text: string, split: (text: string) => string[]): string[] {
  if (!text.includes(open as string)) return split(text);
  const chars = [...text];
  /** For each open bracket, the positions of the commas in it. */
  const pending: number[][] = [];
  for (const [i, char] of chars.entries()) {
    if (char === open) pending.push([]);
    else if (char === ",") pending.at(-1)?.push(i);
    else if (char === close) for (const comma of pending.pop() ?? []) chars[comma] = ENCLOSED_COMMA;
  }
  return split(chars.join("")).map((piece) => piece.replaceAll(ENCLOSED_COMMA, ","));
}

const splitNames: Splitter = (text, inList) =>
  (text.includes("$(") ? splitUnquoted(text, COMMA_AND_SPACE) : text.split(/,(?:\s+|$)|\n/)).flatMap((piece) =>
    inList || /-W[lap],|\$\(/.test(piece) ? piece : splitOutside("{}", piece, (each) => each.split(",")),
  );

const SPLITTERS = {
  /** Paths and names, where a bare comma splits too, except within a glob's braces. */
  names: splitNames,
  /** The same, where a definition may mention its own name, as in `glfw: glfw, GL`. */
  libraries: splitNames,
  /** People give a build and the definition of its sources the same name, so here a build's name comes first. */
  builds: splitNames,
  words: (text) => splitUnquoted(text, COMMA_AND_SPACE),
  defines: (text, inList) =>
    inList
      ? [text]
      : splitOutside("()", text, (each) => splitUnquoted(each, COMMA_AND_SPACE)).flatMap((piece) =>
          /[=(]/.test(piece) ? piece : piece.split(","),
        ),
  commands: (text) => [text],
} satisfies Record<string, Splitter>;

export type ListStyle = keyof typeof SPLITTERS;

/** Reads the values of one project file, and collects its warnings. */
export class ListReader {
  private readonly definitions: ReadonlyMap<string, Value>;
  private readonly builds: ReadonlySet<string>;
  private readonly expansions = new Map<string, readonly Item[]>();
  private itemsRead = 0;

  constructor(
    readonly warnings: Diagnostic[],
    definitions: readonly Entry[] = [],
    builds: readonly Entry[] = [],
  ) {
    this.builds = new Set(builds.map(({ key }) => key.text));
    this.definitions = new Map(definitions.map(({ key, value }) => [key.text, value]));
  }

  warn(message: string, remedy: string, place: Place | undefined): void {
    this.warnings.push(warning(message, remedy, place));
  }

  list(value: Value | undefined, style: ListStyle): Item[] {
    const items = value === undefined ? [] : this.expand(value, style, [], false);
    this.itemsRead += items.length;
    if (this.itemsRead > MOST_ITEMS) throw tooMany(value?.at());
    return items;
  }

  /** A single value, which may name a definition. */
  single(value: Value | undefined, key: string): Item | undefined {
    const resolved = this.resolved(value);
    return resolved && textOf(resolved, key);
  }

  /** The definition that a value names, or else the value itself. */
  resolved(value: Value | undefined): Value | undefined {
    const definition = value?.type === "text" ? this.definitions.get(value.text.trim()) : undefined;
    return definition?.type === "text" ? definition : value;
  }

  commands(value: Value | undefined): string[] {
    return this.list(value, "commands").map(({ text }) => text);
  }

  private expand(value: Value, style: ListStyle, trail: readonly string[], inList: boolean): Item[] {
    if (value.type === "map") {
      if (style === "commands" && value.entries.length === 0) return [{ text: "{}", at: value.at }];
      throw badInput(
        "expected text or a list here, not 'name: value'",
        "if the colon is part of the text, put the text in quotes",
        value.at(),
      );
    }
    const items: Item[] = [];
    const add = (more: readonly Item[]): void => {
      if (items.length + more.length > MOST_ITEMS) throw tooMany(value.at());
      for (const item of more) items.push(item);
    };
    if (value.type === "list") for (const inner of value.items) add(this.expand(inner, style, trail, true));
    else {
      for (const piece of SPLITTERS[style](value.text, inList)) {
        const text = piece.trim();
        if (text !== "") add(this.resolve({ text, at: () => value.at(text) }, style, trail));
      }
    }
    return items;
  }

  private resolve(item: Item, style: ListStyle, trail: readonly string[]): readonly Item[] {
    const definition = this.definitions.get(item.text);
    const isLiteral =
      style === "builds" ? this.builds.has(item.text) : style === "libraries" && trail.at(-1) === item.text;
    if (definition === undefined || isLiteral) return [item];
    if (trail.includes(item.text)) {
      const remedy = "take one of these names out of the list that mentions it";
      throw badInput(`definitions form a cycle: ${cycleOf(trail, item.text)}`, remedy, item.at());
    }
    if (trail.length >= DEEPEST_NESTING) throw tooDeep(item.at());
    const expand = (): Item[] => this.expand(definition, style, [...trail, item.text], false);
    return cached(this.expansions, `${style} ${item.text}`, expand);
  }
}
