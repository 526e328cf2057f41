// Mends two kinds of indentation that users' files have and the `yaml` package rejects. Lines are only shifted
// sideways, so every place can be traced back to the file as it was written.
import { type Diagnostic, type Place, placeAt, warning } from "../../base/diagnostic.ts";
import { BUILD_KEYS, isKeyOf, TARGET_KEYS } from "../keys.ts";

export interface Repair {
  readonly text: string;
  readonly warnings: readonly Diagnostic[];
  /** From an offset in the repaired text to the place in the original. */
  readonly placeOf: (offset: number) => Place;
  /** A quote or bracket that runs to the end of the file. */
  readonly unclosed: Place | undefined;
}

/** Indentation and dashes; a key; anchors and tags. */
const BEFORE_VALUE = /^( *(?:- +)*)((?:"[^"]*"|'[^']*'|[^\s"'[{#][^#]*?):(?:[ \t]+|$))?(?:[&!]\S+[ \t]+)*/;
const NAMED_ITEM = /^( *)- +["']?([^\s:"']+)["']?:\s*(#.*)?$/;

export function repairIndentation(file: string, original: string): Repair {
  const lines = original.split("\n");
  const shifts = lines.map(() => 0);
  const place = (index: number, column: number): Place => ({
    file,
    line: index + 1,
    column,
    lineText: lines[index] ?? "",
  });
  const wrapped = findWrappedValues(lines);
  const short = alignNames(lines, shifts, wrapped.owners);
  for (const [index, owner] of wrapped.owners) {
    shifts[index] = (shifts[owner] ?? 0) + (BEFORE_VALUE.exec(lines[owner] ?? "")?.[0].length ?? 0) + 1;
  }
  const text = lines.map((line, i) => " ".repeat(shifts[i] ?? 0) + line).join("\n");
  return {
    text,
    warnings: short.map((index) =>
      warning(
        `line ${index + 1} is indented one space short; it is read as level with the names after it`,
        "indent the name by one more space, and the lines that belong to it deeper than the name",
        place(index, indentOf(lines[index]) + 1),
      ),
    ),
    placeOf: (offset) => {
      const { line, column } = placeAt(file, text, offset);
      return place(line - 1, Math.max(1, column - (shifts[line - 1] ?? 0)));
    },
    unclosed: wrapped.unclosed && place(...wrapped.unclosed),
  };
}

function indentOf(line: string | undefined): number {
  return Math.max(0, (line ?? "").search(/[^ ]/));
}

interface WrappedValues {
  /** From each further line of a quoted string or `[...]` to the line where it began. */
  readonly owners: Map<number, number>;
  readonly unclosed?: [index: number, column: number];
}

/** PyYAML takes such lines at any indentation. */
function findWrappedValues(lines: readonly string[]): WrappedValues {
  const owners = new Map<number, number>();
  let keyLine = 0;
  for (let index = 0; index < lines.length; index++) {
    const line = lines[index] ?? "";
    const [before = "", lead = "", key] = BEFORE_VALUE.exec(line) ?? [];
    const value = line.slice(before.length);
    if (/^["'[{]/.test(value)) {
      const last = closingLine(lines, index, before.length);
      if (last === undefined) return { owners, unclosed: [index, before.length + 1] };
      const owner = key || lead.includes("-") ? index : keyLine;
      for (let next = owner === index ? index + 1 : index; next <= last; next++) owners.set(next, owner);
      index = last;
    } else if (/^[^#\s]/.test(value) && (key || lead.includes("-"))) {
      // The further lines of plain text and of "|" blocks may begin with anything.
      const depth = key ? lead.length : indentOf(line);
      while (index + 1 < lines.length && (!lines[index + 1]?.trim() || indentOf(lines[index + 1]) > depth)) index++;
    } else if (key) keyLine = index;
  }
  return { owners };
}

/** The line on which the quote or bracket at the given position is closed. */
function closingLine(lines: readonly string[], first: number, column: number): number | undefined {
  let quote = "";
  let depth = 0;
  let previous = ",";
  for (let index = first; index < lines.length; index++) {
    const line = lines[index] ?? "";
    for (let i = index === first ? column : 0; i < line.length; i++) {
      const char = line.charAt(i);
      if (quote) {
        if ((quote === '"' && char === "\\") || (quote === "'" && line.startsWith("''", i))) i++;
        else if (char === quote) quote = "";
      } else if (char === "#" && /^\s?$/.test(line.charAt(i - 1))) break;
      else if (/["']/.test(char) && /[[{,:]/.test(previous)) quote = char;
      else if (/[[{]/.test(char)) depth++;
      else if (/[\]}]/.test(char)) depth--;
      if (char.trim()) previous = char;
      if (!quote && depth === 0) return index;
    }
  }
  return undefined;
}

/**
 * Python smake's README has a first target one space short, and its keys level with the next target's name.
 * Returns the lines of such names.
 */
function alignNames(lines: readonly string[], shifts: number[], wrapped: ReadonlyMap<number, number>): number[] {
  const short: number[] = [];
  const content = [...lines.keys()].filter((i) => !wrapped.has(i) && /^\s*[^\s#]/.test(lines[i] ?? ""));
  content.forEach((heading, position) => {
    const section = /^(targets|builds):\s*(#.*)?$/.exec(lines[heading] ?? "")?.[1];
    if (section === undefined) return;
    const rest = content.slice(position + 1);
    const end = rest.findIndex((i) => /^[^\s-]/.test(lines[i] ?? ""));
    const body = end === -1 ? rest : rest.slice(0, end);
    const level = indentOf(lines[body[0] ?? 0]) + 1;
    if (!body.some((i) => indentOf(lines[i]) === level)) return;
    let bodyShift = 0;
    body.forEach((index, nth) => {
      const indent = indentOf(lines[index]);
      const name = NAMED_ITEM.exec(lines[index] ?? "")?.[2];
      const isKey = name !== undefined && isKeyOf(section === "targets" ? TARGET_KEYS : BUILD_KEYS, name);
      if (name === undefined || indent > level || (indent === level && isKey)) {
        shifts[index] = bodyShift;
        return;
      }
      if (indent < level) short.push(index);
      shifts[index] = level - indent;
      bodyShift = indent < level || indentOf(lines[body[nth + 1] ?? 0]) === level + 1 ? 2 : 0;
    });
  });
  return short;
}
