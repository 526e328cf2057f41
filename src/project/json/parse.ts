// Parses JSON into `Value`s, forgiving the missing and trailing commas that people paste.
import { createScanner, type Node, type ParseError, parseTree, printParseErrorCode } from "jsonc-parser";
import { badInput, type Diagnostic, type Place, placeAt, warning } from "../../base/diagnostic.ts";
import { DEEPEST_NESTING, MOST_ITEMS, textValue, tooDeep, tooMany, type Value } from "../values/value.ts";

export function parseJson(file: string, text: string, warnings: Diagnostic[]): Value {
  const placeOf = (offset: number): Place => placeAt(file, text, offset);
  const forgive = (mistake: string, remedy: string, offset: number): unknown =>
    warnings.push(warning(mistake, `${remedy}: other programs will not read the file as it is`, placeOf(offset)));
  for (const offset of trailingCommas(text, placeOf))
    forgive("JSON allows no comma before a closing bracket", "remove it", offset);
  const errors: ParseError[] = [];
  const root = parseTree(text, errors, { allowTrailingComma: true });
  for (const { error, offset } of errors) {
    const problem = printParseErrorCode(error)
      .replace(/\B[A-Z]/g, " $&")
      .toLowerCase();
    if (problem !== "comma expected") {
      throw badInput(
        `invalid JSON: ${problem}`,
        "check the quotes, colons and brackets here and just before",
        placeOf(offset),
      );
    }
    forgive("a comma is missing before this", "add one", offset);
  }
  const convert = (node: Node | undefined): Value => {
    const at = (): Place => placeOf(node?.offset ?? 0);
    const children = node?.children ?? [];
    if (node?.type === "array") return { type: "list", at, items: children.map(convert) };
    if (node?.type !== "object") {
      return textValue(node?.type === "number" ? text.substr(node.offset, node.length) : String(node?.value ?? ""), at);
    }
    const entries = children.map(({ offset, children: [key, value] = [] }) => ({
      key: { text: String(key?.value), at: () => placeOf(offset) },
      value: convert(value),
    }));
    return { type: "map", at, entries };
  };
  return convert(root);
}

/** It also enforces the limits, before the parser recurses. */
function* trailingCommas(text: string, placeOf: (offset: number) => Place): Generator<number> {
  const scanner = createScanner(text, true);
  let [depth, items, previous] = [0, 0, -1];
  for (scanner.scan(); scanner.getTokenOffset() < text.length; scanner.scan()) {
    const offset = scanner.getTokenOffset();
    const char = text.charAt(offset);
    if ("[{".includes(char) && ++depth > DEEPEST_NESTING) throw tooDeep(placeOf(offset));
    if (!",:]}".includes(char) && ++items > MOST_ITEMS) throw tooMany(placeOf(offset));
    if ("]}".includes(char)) depth--;
    if ("]}".includes(char) && text[previous] === ",") yield previous;
    previous = offset;
  }
}
