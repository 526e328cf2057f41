// Fills in the templates of `configure`, which are written as CMake's are.

import { badInput, type Diagnostic, placeAt, type SmakeError, warning } from "../base/diagnostic.ts";
import type { Item } from "../base/item.ts";
import { isTypo, nearest, suggestion } from "../base/suggest.ts";
import { isTrue } from "../project/condition.ts";
import { OPAQUE } from "../source/c-text.ts";

export interface Template {
  readonly path: string;
  readonly text: string;
}

/** A line without its end, and without a byte-order mark. */
const LINE = /[^\r\n\ufeff][^\r\n]*/g;
const SWITCH = /^(.*?)#([ \t]*)cmakedefine(01)?[ \t]+(\w+)(.*)$/s;
const PLACEHOLDER = /@([A-Za-z_]\w*)@|\$\{([A-Za-z_]\w*)\}/g;

/** All that it may ask for, so that only those checks are made. */
export function namesInTemplate({ text }: Template): string[] {
  return text
    .split(/[\r\n]/)
    .flatMap((line) => [
      ...(SWITCH.exec(line)?.slice(4, 5) ?? []),
      ...[...line.matchAll(PLACEHOLDER)].map((match) => match[1] ?? match[2] ?? ""),
    ]);
}

/** `values` has those that it asks for, and `known` the names of all. With `isCode`, a value in a string is escaped. */
export function fillTemplate(
  template: Template,
  values: ReadonlyMap<string, string>,
  known: readonly string[],
  isCode: boolean,
  warnings: Diagnostic[],
): string {
  const { path, text } = template;
  const used = new Set(namesInTemplate(template));
  const unused = known.filter((each) => ![each, each.toUpperCase(), each.toLowerCase()].some((name) => used.has(name)));
  const undeclared: Item[] = [];
  const literalAt = isCode ? literalsIn(text) : () => undefined;
  const filled = text.replace(LINE, (line, start: number) => {
    const itemOf = (name: string): Item => ({ text: name, at: () => placeAt(path, text, start + line.indexOf(name)) });
    const [, before = "", gap = "", isNumeric, name, rest = ""] = SWITCH.exec(line) ?? [];
    const fill = (piece: string, offset: number): string =>
      piece.replace(PLACEHOLDER, (whole, marked: string | undefined, braced: string, index: number) => {
        const value = values.get(marked ?? braced);
        if (value === undefined && marked) throw undeclaredName(itemOf(marked), known);
        // `${NAME}` is also how the shell and pkg-config spell variables of their own.
        if (value === undefined) return whole;
        const literal = literalAt(start + offset + index);
        if (literal === "raw") return value;
        return literal === "string" ? escapedForC(value) : onItsLine(value, itemOf(marked ?? braced));
      });
    if (name === undefined) return fill(line, 0);
    if (!values.has(name)) {
      // CMake's templates often have switches that nothing sets. One is a typo if the name that it resembles goes unused.
      if (unused.some((each) => isTypo(name, each) || each === `${name}_H`)) throw undeclaredName(itemOf(name), unused);
      undeclared.push(itemOf(name));
    }
    const holds = isTrue(values.get(name) ?? "");
    if (!holds && !isNumeric) return `/* #undef ${name} */`;
    const definition = `${fill(before, 0)}#${gap}define ${name}${fill(rest, line.length - rest.length)}`;
    return isNumeric ? `${definition} ${Number(holds)}` : definition;
  });
  const [first] = undeclared;
  if (first) {
    const close = nearest(first.text, unused);
    const names = [...new Set(undeclared.map((item) => item.text))].join(", ");
    const remedy = close
      ? `did you mean '${close}'?`
      : `if that is meant, say so under 'options', as in '${first.text}: false'`;
    warnings.push(
      warning(`no option or check sets ${names}, so the template leaves that undefined`, remedy, first.at()),
    );
  }
  return filled;
}

function undeclaredName({ text, at }: Item, known: readonly string[]): SmakeError {
  const remedy =
    /^(PROJECT_)?VERSION/.test(text) && !known.includes("VERSION")
      ? "add 'version: 1.0.0' to the project file"
      : suggestion(text, known, "names");
  return badInput(`'${text}' is neither an option nor a check`, remedy, at());
}

/** Returns the function that tells in which kind of string literal an offset lies. It must be asked in rising order. */
function literalsIn(code: string): (offset: number) => "string" | "raw" | undefined {
  const pieces = code.matchAll(OPAQUE);
  let piece = pieces.next().value;
  return (offset) => {
    while (piece && piece.index + piece[0].length <= offset) piece = pieces.next().value;
    if (!piece || piece.index > offset) return undefined;
    if (piece[0].startsWith("R")) return "raw";
    return piece[0].startsWith('"') ? "string" : undefined;
  };
}

function onItsLine(value: string, { text, at }: Item): string {
  if (!/[\n\r]/.test(value)) return value;
  throw badInput(`the value of '${text}' has a line break`, "put the placeholder inside a string", at());
}

/** As it must stand between the quotes of a string. "??" could start a trigraph. */
export function escapedForC(value: string): string {
  return value
    .replace(/["\\]|(?<=\?)\?/g, "\\$&")
    .replace(/\p{Cc}/gu, (char) =>
      [...Buffer.from(char)].map((byte) => `\\${byte.toString(8).padStart(3, "0")}`).join(""),
    );
}
