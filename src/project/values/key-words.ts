// Leads from a wrong key to the right one.
import { nearest } from "../../base/suggest.ts";

/** What other build tools call some of our keys. */
const FOREIGN_WORDS: Readonly<Record<string, RegExp>> = {
  libraries: /^(libs?|ldlibs|links?|syslinks|link_libraries|link_with|linklibs)$/,
  linkage_flags: /^(ldflags|lflags|link(er)?_?(flags|options|args)|linkopts|ldopts)$/,
  flags: /^(c(xx|pp|c)?_?flags|compiler?_?(flags|options)|c(pp)?_args|c?copts)$/,
  dependencies: /^(deps?|depends(_on)?|needs|requires)$/,
  sources: /^(srcs?|files|source_files)$/,
  idirs: /^(inc(lude)?_?(dirs?|directories|paths?)|incs?|headers|hdrs)$/,
  ldirs: /^(lib(rary)?|link)_?(dirs?|directories|paths?)$/,
  defines: /^(defs|macros|(compile_)?definitions)$/,
  standard: /^(std|c(xx|pp)?_(std|standard)|languages?)$/,
  compiler: /^(cc|cxx)$/,
  type: /^kind$/,
  packages: /^(pkgs?|pkg_?config)$/,
  output: /^(out|name|output_name|basename)$/,
  excludes: /^(ignore|remove_files)$/,
};

/** The key that was probably meant: by another tool's word for it, or else by its spelling. */
export function nearestKey(typed: string, known: readonly string[]): string | undefined {
  const word = typed.toLowerCase().replaceAll("-", "_");
  return (
    known.find((key) => Object.hasOwn(FOREIGN_WORDS, key) && FOREIGN_WORDS[key]?.test(word)) ?? nearest(typed, known)
  );
}
