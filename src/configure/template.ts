// Fills in the templates of `configure`, which are written as CMake's are.
import { badInput, type Diagnostic, isGarbled, placeAt, type SmakeError, warning } from "../base/diagnostic.ts";
import type { Item } from "../base/item.ts";
import { isSlip, nearest, suggestion } from "../base/suggest.ts";
import { isTrue } from "../project/condition.ts";
import { notUnicode } from "../project/values/text.ts";

export interface Template {
  readonly path: string;
  readonly text: string;
}

const SWITCH = /^(.*?)#([ \t]*)cmakedefine(01)?[ \t]+(\w+)(.*)$/;
const PLACEHOLDER = /@([A-Za-z_]\w*)@|\$\{([A-Za-z_]\w*)\}/g;

/** All that it may ask for, so that only those checks are made. */
export function namesInTemplate({ text }: Template): string[] {
  return text
    .split("\n")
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
  const garbled = isCode ? isGarbled(text.replace(/\/\*[\s\S]*?\*\/|\/\/.*/g, "")) : isGarbled(text);
  if (garbled) throw notUnicode(placeAt(path, text, text.indexOf("\ufffd")));
  const used = new Set(namesInTemplate(template));
  const undeclared: Item[] = [];
  let offset = 0;
  const lines = text
    .replace(/\n$/, "")
    .split("\n")
    .map((line) => {
      const start = offset;
      offset += line.length + 1;
      const itemOf = (name: string): Item => ({
        text: name,
        at: () => placeAt(path, text, start + line.indexOf(name)),
      });
      const [, before = "", gap = "", isNumeric, name, rest = ""] = SWITCH.exec(line) ?? [];
      const fill = (piece: string): string =>
        piece.replace(PLACEHOLDER, (whole, marked: string | undefined, braced: string, index: number) => {
          const value = values.get(marked ?? braced);
          if (value === undefined && marked) throw unknownName(itemOf(marked), known);
          // `${NAME}` is also how the shell and pkg-config spell variables of their own.
          if (value === undefined) return whole;
          return isCode && isInString(piece.slice(0, index))
            ? escapedForC(value)
            : onItsLine(value, itemOf(marked ?? braced));
        });
      if (name === undefined) return fill(line);
      if (!values.has(name)) {
        // CMake's templates often have switches that nothing sets. One is a slip if the name that it resembles goes unused.
        const unused = known.filter(
          (each) => !used.has(each) && !used.has(each.toUpperCase()) && !used.has(each.toLowerCase()),
        );
        if (unused.some((each) => isSlip(name, each) || each === `${name}_H`)) throw unknownName(itemOf(name), unused);
        undeclared.push(itemOf(name));
      }
      const holds = isTrue(values.get(name) ?? "");
      if (isNumeric) return fill(`${before}#${gap}define ${name}${rest} ${Number(holds)}`);
      return holds ? fill(`${before}#${gap}define ${name}${rest}`) : `/* #undef ${name} */`;
    });
  const [first] = undeclared;
  if (first) {
    const close = nearest(
      first.text,
      known.filter((each) => !used.has(each)),
    );
    const names = [...new Set(undeclared.map((item) => item.text))].join(", ");
    const remedy = close
      ? `did you mean '${close}'?`
      : `if that is meant, say so under 'options', as in '${first.text}: false'`;
    warnings.push(
      warning(`no option or check sets ${names}, so the template leaves that undefined`, remedy, first.at()),
    );
  }
  return `${lines.join("\n")}\n`;
}

function unknownName({ text, at }: Item, known: readonly string[]): SmakeError {
  const remedy =
    /^(PROJECT_)?VERSION/.test(text) && !known.includes("VERSION")
      ? "add 'version: 1.0.0' to the project file"
      : suggestion(text, known, "names");
  return badInput(`'${text}' is neither an option nor a check`, remedy, at());
}

function isInString(before: string): boolean {
  return before
    .replace(/\\.|'[^']'/g, "")
    .replace(/"[^"]*"|\/\*.*?\*\//g, "")
    .includes('"');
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
