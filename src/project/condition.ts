// The conditions under `when`: names, `not`, `and`, `or`, `==`, `!=` and brackets.
import { badInput, type Place, type SmakeError } from "../base/diagnostic.ts";
import type { Item } from "../base/item.ts";
import { DEEPEST_NESTING, tooDeep } from "./values/value.ts";

export type Condition =
  | { readonly type: "name"; readonly name: Item }
  | { readonly type: "equals"; readonly name: Item; readonly value: Item }
  | { readonly type: "not" | "and" | "or"; readonly operands: readonly Condition[] };

/** A name's value, or the several that it answers to. Undefined if that is not known yet. */
export type ValueOf = (name: string) => string | readonly string[] | undefined;

const SYSTEM_NAMES: readonly string[] = ["linux", "macos", "windows", "wasm", "bare"];
const CPU_NAMES: readonly string[] = ["x86_64", "aarch64", "arm", "riscv64"];
const COMPILER_NAMES: readonly string[] = ["gcc", "clang"];
/** They describe what is being built, and either hold or do not. */
export const PLATFORM_NAMES: readonly string[] = [...SYSTEM_NAMES, ...CPU_NAMES, ...COMPILER_NAMES];
export const COMPARED_NAMES: readonly string[] = ["mode", "toolchain"];
const OPERATORS: readonly string[] = ["not", "and", "or"];
export const RESERVED_NAMES: readonly string[] = [...PLATFORM_NAMES, ...COMPARED_NAMES, ...OPERATORS];

const TOKEN = /"[^"]*"|'[^']*'|[=!<>]=|&&|\|\||[()!=<>&|"']|[^\s()!=<>&|"']+/g;
/** What other languages write for our operators. */
const OTHER_SPELLINGS = Object.entries({ and: /^(&&?|AND)$/, or: /^(\|\|?|OR)$/, not: /^(!|NOT)$/, "==": /^=$/ });

export function parseCondition(written: Item): Condition {
  const tokens = written.text.matchAll(TOKEN);
  const read = (): Item | undefined => {
    const { value: match } = tokens.next();
    return match && { text: match[0], at: () => placeWithin(written, match.index) };
  };
  let next = read();
  const take = (text: string): boolean => {
    if (next?.text !== text) return false;
    next = read();
    return true;
  };
  const expected = (what: string): SmakeError => {
    const better = OTHER_SPELLINGS.find(([, spelling]) => spelling.test(next?.text ?? ""))?.[0];
    return badInput(
      `expected ${what} ${next ? `and not '${next.text}'` : "at the end of this condition"}`,
      better ? `write '${better}'` : "a condition has names, not, and, or, ==, != and brackets",
      next?.at() ?? placeWithin(written, written.text.length),
    );
  };
  const word = (pattern: RegExp, what: string): Item => {
    const token = next;
    if (token === undefined || !pattern.test(token.text) || OPERATORS.includes(token.text)) throw expected(what);
    next = read();
    return token;
  };

  const list = (type: "and" | "or", operand: () => Condition): Condition => {
    const operands = [operand()];
    while (take(type)) operands.push(operand());
    return operands.length === 1 ? (operands[0] as Condition) : { type, operands };
  };
  const either = (depth: number): Condition => list("or", () => list("and", () => single(depth)));
  const single = (depth: number): Condition => {
    if (depth > DEEPEST_NESTING) throw tooDeep(next?.at() ?? written.at());
    if (take("not")) return { type: "not", operands: [single(depth + 1)] };
    if (take("(")) {
      const inner = either(depth + 1);
      if (!take(")")) throw expected("')'");
      return inner;
    }
    const name = word(/^(?!NOT$)[A-Za-z_][\w+-]*$/, "a name");
    const isNegated = take("!=");
    if (!isNegated && !take("==")) return { type: "name", name };
    const { text, at } = word(/^(["']).*\1$|^[^()!=<>&|"']/s, "a value");
    const value = { text: /^["']/.test(text) ? text.slice(1, -1) : text, at };
    const equals: Condition = { type: "equals", name, value };
    return isNegated ? { type: "not", operands: [equals] } : equals;
  };
  const condition = either(0);
  if (next) throw expected("'and' or 'or'");
  return condition;
}

function placeWithin({ text, at }: Item, offset: number): Place | undefined {
  const place = at();
  const start = place?.lineText.indexOf(text, place.column - 1) ?? -1;
  return place && start !== -1 ? { ...place, column: start + offset + 1 } : place;
}

/** Undefined if it depends on a name that is not known yet. */
export function evaluate(condition: Condition, lookUp: ValueOf): boolean | undefined {
  if ("name" in condition) {
    const known = lookUp(condition.name.text);
    const values = typeof known === "string" ? [known] : known;
    return condition.type === "name" ? values?.some(isTrue) : values?.includes(condition.value.text);
  }
  const results = condition.operands.map((operand) => evaluate(operand, lookUp));
  if (condition.type === "not") return results[0] === undefined ? undefined : !results[0];
  const decisive = condition.type === "or";
  return results.includes(decisive) ? decisive : results.includes(undefined) ? undefined : !decisive;
}

/** The names that can still decide it. */
export function openNames(condition: Condition, lookUp: ValueOf): string[] {
  if (evaluate(condition, lookUp) !== undefined) return [];
  return "name" in condition ? [condition.name.text] : condition.operands.flatMap((each) => openNames(each, lookUp));
}

/** These are false to CMake too, so that its templates come out the same. */
export function isTrue(value: string): boolean {
  return !/^(|0|off|no|false|n|ignore|(.*-)?notfound)$/i.test(value);
}

/** The values that a condition compares this name with. */
export function comparedWith(name: string, condition: Condition | undefined): Item[] {
  if (condition === undefined || condition.type === "name") return [];
  if (condition.type === "equals") return condition.name.text === name ? [condition.value] : [];
  return condition.operands.flatMap((operand) => comparedWith(name, operand));
}
