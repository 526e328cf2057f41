// What batching and precompiling need to know of a file, from a light reading that runs no preprocessor.
import { codeOnly } from "./c-text.ts";
import type { HeaderName } from "./references.ts";

export type Directive = {
  /** The numbers of the `#if` branches that it stands in, each followed by a dot. */
  readonly branch: string;
} & (
  | { readonly type: "include"; readonly header: HeaderName | undefined; readonly conditional: boolean }
  /** A `#define`, `#undef` or `#pragma`: something that can change what later headers mean. */
  | { readonly type: "setting"; readonly macro: string | undefined }
);

export interface Outline {
  /** In order, less the include guard. */
  readonly directives: readonly Directive[];
  /** Those that it defines or undefines, the guard included. */
  readonly macros: readonly string[];
}

export function outlineOf(text: string): Outline {
  const spliced = text.replace(/^\uFEFF|\\\r?\n/g, "");
  // Turns "name" into <"name> first, to keep it from being blanked as a string.
  const code = codeOnly(spliced.replace(/^([ \t]*#[ \t]*include[ \t]*)"([^"\n]*)"/gm, "$1<\0$2>"));
  const lines = [...code.matchAll(/^[ \t]*#[ \t]*(\w+)[ \t]*(.*)/gm)].map(([, name = "", rest = ""]) => ({
    name,
    rest: rest.trim(),
  }));
  const [first, second] = lines.filter(({ name }) => name !== "pragma");
  const isGuarded =
    first?.name === "ifndef" &&
    second?.name === "define" &&
    second.rest === first.rest &&
    lines.at(-1)?.name === "endif" &&
    !isFeatureMacro(first.rest);
  const directives: Directive[] = [];
  const branches: string[] = [];
  for (const [i, line] of lines.entries()) {
    const { name, rest } = line;
    if (/^(el|endif)/.test(name)) branches.pop();
    const branch = branches.join("");
    if (/^(if|el)/.test(name)) branches.push(`${i}.`);
    else if (name === "include") {
      const [, quoted, header] = /^<(\0?)([^>]+)>/.exec(rest) ?? [];
      directives.push({
        type: "include",
        header: header === undefined ? undefined : { name: header, quoted: quoted !== "" },
        conditional: branches.length > Number(isGuarded),
        branch,
      });
    } else if (name === "pragma" && rest !== "once") directives.push({ type: "setting", macro: undefined, branch });
    else if ((name === "define" || name === "undef") && !(isGuarded && line === second)) {
      directives.push({ type: "setting", macro: /^\w+/.exec(rest)?.[0], branch });
    }
  }
  const macros = lines.flatMap(({ name, rest }) =>
    name === "define" || name === "undef" ? (/^\w+/.exec(rest) ?? []) : [],
  );
  return { directives, macros: [...new Set(macros)] };
}

/** Leaves out each `#if` branch that includes a missing header. It cannot be one that is compiled. */
export function withoutDeadBranches(outline: Outline, isMissing: (header: HeaderName) => boolean): Outline {
  const dead = outline.directives.flatMap((each) =>
    each.type === "include" && each.conditional && each.header && isMissing(each.header) ? each.branch : [],
  );
  return {
    ...outline,
    directives: outline.directives.filter(({ branch }) => !dead.some((each) => branch.startsWith(each))),
  };
}

/** A macro that changes what the standard headers declare. */
export function isFeatureMacro(macro: string | undefined): boolean {
  return /^(_\w*_SOURCE\w*|_(FILE_OFFSET|TIME)_BITS|_(GLIBCXX|LIBCPP|_STDC|USE)_\w+|_REENTRANT|NDEBUG)$/.test(
    macro ?? "",
  );
}

/** Such a source needs its headers read in its own way, and can share them with no other. */
export function configuresItsHeaders(directives: readonly Directive[]): boolean {
  const firstSetting = directives.findIndex(({ type }) => type === "setting");
  return firstSetting !== -1 && firstSetting < directives.findLastIndex(({ type }) => type === "include");
}

/** Whether it has a pragma, such as `pack`, that would go on to affect the next source of a batch. */
export function hasLastingPragma(text: string): boolean {
  const lasting =
    /^[ \t]*#[ \t]*pragma[ \t]+(pack|STDC|init|fini|weak|redefine_extname|GCC[ \t]+(optimize|target|visibility|poison)|clang[ \t]+(attribute|section|fp))\b.*|_Pragma\s*\(\s*"pack/gm;
  const found = text.match(lasting) ?? [];
  const count = (pattern: RegExp): number => found.filter((line) => pattern.test(line)).length;
  return found.length !== 2 * count(/\bpop\b|pack\s*\(\s*\)/);
}

/** The names that a source calls or declares `extern`. In a batch, another's private name would capture them. */
export function outsideNames(text: string): Set<string> {
  const code = codeOnly(text);
  const called = [...code.matchAll(/(?<![\w.>])(\w+)\s*\(/g)].map((match) => match[1] ?? "");
  return new Set([
    ...called,
    ...[...code.matchAll(/\bextern\b[^;{]*/g)].flatMap(([declaration]) => declaration.match(/\w+/g) ?? []),
  ]);
}

const NOT_A_NAME =
  /^([A-Z\d_]+|__\w+|operator|alignas|decltype|noexcept|const|final|static_assert|struct|enum|union|class|void|bool|char|short|int|long|float|double)$/;

/**
 * The names that a source keeps to itself, with `static` or an unnamed namespace. Two sources that share one may
 * compile as a batch and mean something else: C merges two `static int count;`, and C++ overloads.
 */
export function privateNames(text: string): Set<string> {
  const code = codeOnly(text.replace(/\\\r?\n/g, "")).replace(/^[ \t]*#.*/gm, "");
  const names = new Set<string>();
  /** For each open namespace, whether it is unnamed. */
  const namespaces: boolean[] = [];
  let statement = "";
  let nesting = 0;
  const finish = (): void => {
    const isStatic = /\bstatic\b/.test(statement);
    if ((isStatic || namespaces.includes(true)) && !/^\s*using\b[^=]*$/.test(statement)) {
      for (const [, name = "", next] of `${statement.replace(/=[^,]*/g, "")};`.matchAll(
        /(?<!::\s*|\b(?:public|protected|private)\s+)\b([A-Za-z_]\w*)\s*([(;,[]|:(?!:))/g,
      )) {
        if (!NOT_A_NAME.test(name) || (isStatic && next !== "(" && /^[A-Z]/.test(name))) names.add(name);
      }
    }
    statement = "";
  };
  for (const [token] of code.matchAll(/\(\s*\*[\w\s*]*\w\s*(?:\[[^\]]*\]\s*)*\)|[{}()[\];]|[^{}()[\];]+/g)) {
    const opensScope = token === "{" && nesting === 0 && /\bnamespace\b[\w\s:]*$|\bextern\s*""\s*$/.test(statement);
    if (opensScope) {
      namespaces.push(/\bnamespace\s*$/.test(statement));
      statement = "";
    } else if (nesting === 0 && token === "}") namespaces.pop();
    else if (nesting === 0 && token === ";") finish();
    else if (/^[{([]$/.test(token)) statement += nesting++ === 0 ? token.replace("{", ",") : "";
    else if (/^[})\]]$/.test(token)) {
      nesting = Math.max(0, nesting - 1);
      // A function's body ends its statement, where a struct's or an initializer's does not.
      if (nesting === 0 && token === "}" && /\([^=]*,$/.test(statement) && !statement.includes("=")) finish();
    } else if (nesting === 0) statement += token.replace(/^\(.*?(\w+)\s*(\[.*)?\)$/s, " $1,");
  }
  return names;
}
