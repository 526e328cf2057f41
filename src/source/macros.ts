// A rough expansion of macros, good enough to see what they declare. No `#if` is evaluated, so of several definitions
// the one that could do most is taken.

export interface Macro {
  readonly parameters: readonly string[] | undefined;
  readonly body: string;
}

export type MacroTable = ReadonlyMap<string, Macro>;

/** What changes the linkage or lifetime of a name, or differs from one translation unit to the next. */
const TELLING =
  /\b(static|namespace|thread_local|_Thread_local|__thread|(__)?(constructor|destructor|init_priority|section|weak\w*|ifunc)(__)?|_Pragma|__(COUNTER|BASE_FILE|INCLUDE_LEVEL)__)\b/g;
const DEEPEST = 24;
const LONGEST_EXPANSION = 4_000_000;

/** `code` has no comments and no line splices. */
export function macrosIn(code: string): [string, Macro][] {
  return [...code.matchAll(/^[ \t]*#[ \t]*define[ \t]+(\w+)(?:\(([^)]*)\))?(.*)/gm)].map(
    ([, name = "", list, body = ""]) => [
      name,
      { parameters: list?.split(",").map((parameter) => parameter.trim()), body: body.trim() },
    ],
  );
}

export function addMacros(table: Map<string, Macro>, macros: Iterable<readonly [string, Macro]>): void {
  const weight = ({ body }: Macro): number => (body.match(TELLING)?.length ?? 0) * 1e6 + body.length;
  for (const [name, macro] of macros) {
    const old = table.get(name);
    if (old === undefined || weight(macro) > weight(old)) table.set(name, macro);
  }
}

/** Expands every macro outside braces, and inside them those that lead to a telling word. Undefined if it grows too large. */
export function expandMacros(code: string, lookUp: (name: string) => Macro | undefined): string | undefined {
  const verdicts = new Map<string, boolean>();
  const isTelling = (name: string): boolean => {
    if (!verdicts.has(name)) {
      verdicts.set(name, false);
      const body = lookUp(name)?.body ?? "";
      verdicts.set(
        name,
        body.search(TELLING) !== -1 || (body.match(/\w+/g) ?? []).some((word) => lookUp(word) && isTelling(word)),
      );
    }
    return verdicts.get(name) as boolean;
  };
  let budget = LONGEST_EXPANSION;
  /** For each open brace, whether it holds more than a namespace does. */
  const braces: boolean[] = [];
  const expand = (text: string, active: readonly string[], tracksBraces: boolean): string => {
    const tokens = /[A-Za-z_]\w*|\d[\w.]*|[{}]/g;
    let [result, done] = ["", 0];
    for (let match = tokens.exec(text); match && budget > 0; match = tokens.exec(text)) {
      const [name] = match;
      if (name === "{" && tracksBraces)
        braces.push(
          !/(\bnamespace\b[\w\s:]*|\bextern\s*""\s*)$/.test(text.slice(Math.max(0, match.index - 80), match.index)),
        );
      if (name === "}" && tracksBraces) braces.pop();
      const macro = lookUp(name);
      if (!macro || active.includes(name) || active.length > DEEPEST || (braces.includes(true) && !isTelling(name)))
        continue;
      const call = macro.parameters && argumentsAt(text, tokens.lastIndex);
      if (macro.parameters && !call) continue;
      const body = substituted(macro, call?.values ?? [], (value) => expand(value, active, false));
      budget -= body.length + 1;
      result += `${text.slice(done, match.index)} ${expand(body, [...active, name], tracksBraces)} `;
      done = tokens.lastIndex = call?.end ?? tokens.lastIndex;
    }
    return result + text.slice(done);
  };
  const expanded = expand(code, [], true);
  return budget > 0 ? expanded.replace(/\b(_Pragma|__pragma)\s*\((?:[^()]|\([^()]*\))*\)/g, " ") : undefined;
}

function argumentsAt(text: string, start: number): { values: string[]; end: number } | undefined {
  const opening = /\s*\(/y;
  opening.lastIndex = start;
  if (!opening.test(text)) return undefined;
  const values: string[] = [];
  for (let i = opening.lastIndex, from = i, depth = 0; i < text.length; i++) {
    if (text[i] === "(") depth++;
    else if (depth > 0) depth -= Number(text[i] === ")");
    else if (text[i] === "," || text[i] === ")") {
      values.push(text.slice(from, i).trim());
      if (text[i] === ")") return { values, end: i + 1 };
      from = i + 1;
    }
  }
  return undefined;
}

function substituted(
  { parameters = [], body }: Macro,
  values: readonly string[],
  expand: (value: string) => string,
): string {
  const given = new Map(
    parameters.map((name, i) =>
      name.endsWith("...")
        ? [name.slice(0, -3).trim() || "__VA_ARGS__", values.slice(i).join(",")]
        : [name, values[i] ?? ""],
    ),
  );
  return body
    .replace(
      /(##\s*|#\s*)?\b(\w+)\b(?=(\s*##)?)/g,
      (whole, before: string | undefined, word: string, after?: string) => {
        const value = given.get(word);
        if (value === undefined) return whole;
        if (before && !before.startsWith("##")) return '""';
        return (before ?? "") + (before || after ? value : expand(value).trim());
      },
    )
    .replace(/\s*##\s*/g, "");
}
