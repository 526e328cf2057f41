// A light reading of C and C++ text, without a preprocessor.

/** Comments, literals, and numbers, whose digit separators look like quotes. */
export const OPAQUE: RegExp =
  /\/\/(?:\\\r?\n|.)*|\/\*[\s\S]*?\*\/|R"([^\s()\\]{0,16})\([\s\S]*?\)\1"|"(?:\\[\s\S]|[^"\\\n])*"|\b\d[\w']*|'(?:\\.|[^'\\\n])*'/g;

/** Blanks out comments and the contents of string and character literals. */
export function codeOnly(text: string): string {
  return text.replace(OPAQUE, (match) => (/^\d/.test(match) ? match : match[0] === "/" ? " " : '""'));
}

/** Leaves out the lines under `#if 0`. `code` has no comments. */
export function withoutDisabled(code: string): string {
  if (!/#\s*if\s+0\s/.test(code)) return code;
  let depth = 0;
  const isKept = (line: string): boolean => {
    const [, directive = "", rest] = /^\s*#\s*(\w+)\s*(.*?)\s*$/s.exec(line) ?? [];
    if (directive.startsWith("if") && (depth > 0 || rest === "0")) depth++;
    else if (depth > 0 && (directive === "endif" || (depth === 1 && directive.startsWith("el")))) depth--;
    return depth === 0;
  };
  return code.split("\n").filter(isKept).join("\n");
}

/**
 * Whether a source defines `main`. One under `#if 0`, or under `#ifdef` of a macro that neither the file nor
 * `macros` defines, such as a library's self-test, does not count.
 */
export function definesMain(text: string, macros: readonly string[] = []): boolean {
  if (!text.includes("main")) return false;
  const code = liveLines(codeOnly(text).replace(/\\\r?\n/g, ""), macros);
  if (/^\s*\.globa?l\s+_?main\b/m.test(code)) return true;
  for (const match of code.matchAll(
    /(?<![\w.>:])main\s*\((?:[^()]|\([^()]*\))*\)\s*(?:[\w\s>-]*|(?:\w[\w\s*,[\]]*;\s*)+)\{/g,
  )) {
    // Deeper braces make it a method, or a function in a namespace.
    const before = code.slice(0, match.index).replace(/extern\s*""\s*\{/g, "");
    if (before.split("{").length <= before.split("}").length) return true;
  }
  return false;
}

function liveLines(code: string, macros: readonly string[]): string {
  /** For each open conditional: whether this branch is dead, and whether all later ones are. */
  const open: { dead: boolean; decided: boolean }[] = [];
  const defined = new Set(macros);
  const kept = code.split("\n").filter((line) => {
    const [, directive, rest = ""] = /^\s*#\s*(\w+)\s*(.*?)\s*$/s.exec(line) ?? [];
    const innermost = open.at(-1);
    if (directive === undefined) return !open.some(({ dead }) => dead);
    if (directive === "define") defined.add(/^\w*/.exec(rest)?.[0] ?? "");
    else if (directive === "endif") open.pop();
    else if (directive.startsWith("el") && innermost) innermost.dead = innermost.decided;
    else if (directive.startsWith("if")) {
      const macro =
        directive === "ifdef"
          ? rest
          : directive === "if"
            ? /^(?:defined\s*\(?\s*)?([A-Za-z_]\w*)\s*\)?$/.exec(rest)?.[1]
            : undefined;
      const isOff = macro !== undefined && !defined.has(macro) && !/^__|^_POSIX/.test(macro);
      const dead = isOff || (directive === "if" && rest === "0");
      open.push({ dead, decided: !dead && !/^__/.test(macro ?? "") && (directive !== "if" || rest === "1") });
    }
    return false;
  });
  return kept.join("\n");
}
