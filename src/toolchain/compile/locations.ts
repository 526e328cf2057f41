// What a compile puts into its object beside the code: the lines on which that stands, and the folder in which it ran.

import { realpathSync } from "node:fs";
import { resolve } from "node:path";
import type { CompileRule } from "../../action/rule.ts";
import { attempt } from "../../base/attempt.ts";
import type { Driver } from "../driver.ts";
import { valuesOf } from "../flags/syntax.ts";
import type { CompilerReport } from "../probe/compiler.ts";

/** With these, macros, comments or whole texts reach the object or a warning. */
const SEES_TEXT =
  /^-(g(gdb)?3$|flto|f(prebuilt-)?module|f(input|exec)-charset|x.*(header|module)|traditional|W(error=)?(documentation|everything|traditional$|implicit-fallthrough=[12]))/;
/** In C89, // starts no comment. */
const IS_C89 = /^-(ansi$|-?std=(c|gnu)(89|90)|-?std=iso9899:199[04])/;
/** With Microsoft's extensions, clang has many more names like `__PRETTY_FUNCTION__`. */
const SEES_LINES = /^-(f(sanitize|openmp|openacc|ms-(extensions|compatibility))|Wa,-?-g)/;
const TELLS_LINE = ["__builtin_LINE", "__builtin_COLUMN", "__builtin_source_location"];
/** clang names a lambda or an unnamed type by its line and column. */
const NAMES_BY_LINE = ["__PRETTY_FUNCTION__", "__builtin_FUNCSIG", "__builtin_dump_struct"];
/** In C++ a function's plain name has a type in it, if the function converts to that type. */
const CXX_NAMES_BY_LINE = ["__func__", "__FUNCTION__", "__builtin_FUNCTION"];

/** `words` are the flags and what the driver makes of them. */
export function whatItSees(
  { family }: Driver,
  isCxx: boolean,
  words: readonly string[],
  { addsDebugInfo, target }: CompilerReport,
): CompileRule["sees"] {
  const hasDebugInfo = addsDebugInfo || words.some((word) => /^-g(?!0$|no-|nu)/.test(word));
  const isGcc = family === "gcc";
  const isHeader = valuesOf(words, "-x").some((language) => /header|module/.test(language));
  // clang's debug information has a checksum of each header.
  if (isHeader || words.some((word) => SEES_TEXT.test(word) || IS_C89.test(word)) || (hasDebugInfo && !isGcc))
    return undefined;
  const defines = [...words.flatMap((word) => /^-Wp,-D(.*)/s.exec(word)?.[1] ?? []), ...valuesOf(words, "-D")];
  // On Linux this macro is empty. Elsewhere it may give a `##` one more piece from which to make a name.
  if (!target?.macros.includes("__linux__")) defines.push("__USER_LABEL_PREFIX__=_");
  return {
    lines: hasDebugInfo || words.some((word) => SEES_LINES.test(word)),
    linesThrough: isGcc ? TELLS_LINE : [...TELLS_LINE, ...NAMES_BY_LINE, ...(isCxx ? CXX_NAMES_BY_LINE : [])],
    macros: [...new Set(defines)].map((define) => `#define ${define.replace("=", " ")}\n`).join(""),
  };
}

/**
 * The folder that a flag renames, and what the object then says of the place where the compiler ran. Undefined unless
 * that is certain.
 */
export function folderMap(cwd: string, words: readonly string[]): { from: string; shown: string } | undefined {
  const folder = resolve(cwd);
  const maps = new Set(words.flatMap((word) => /^-f(?:file|debug)-prefix-map=(\/.*)/s.exec(word)?.[1] ?? []));
  // Compilers disagree on which of several maps wins, and on which "=" parts the two names.
  const [map, rival] = [...maps].filter((each) => folder.startsWith(each.split("=")[0] as string));
  const [from = "", to, ...more] = map?.split("=") ?? [];
  const isPlain = !!to && more.length === 0 && rival === undefined && `${folder}/`.startsWith(`${from}/`);
  // The cache looks for the folder in each object, and would not find it in a compressed one.
  const isOpaque = words.some((word) => /^-(flto|gz(?!=none))|compress-debug-sections/.test(word));
  if (!isPlain || isOpaque || attempt(() => realpathSync(folder)) !== folder) return undefined;
  return { from, shown: to + folder.slice(from.length) };
}
