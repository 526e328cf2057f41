// What the built-in modes add to a build.

/** The variants of a build that built-in modes use. Their flags follow the user's own, and so win. */
export const VARIANT_FLAGS: ReadonlyMap<string, readonly string[]> = new Map([
  ["release", ["-O2", "-DNDEBUG"]],
  ["debug", ["-O0", "-g"]],
  [
    "sanitize",
    ["-O1", "-g", "-fno-omit-frame-pointer", "-fsanitize=address,undefined", "-fno-sanitize-recover=undefined"],
  ],
  ["coverage", ["-O0", "-g", "--coverage"]],
]);

/** Shell text for the start of a generator that runs a program of the project. Its leaks harm nothing that is built. */
export function generatorPrelude(variant: string): string {
  return variant === "sanitize" ? 'export ASAN_OPTIONS="detect_leaks=0:$ASAN_OPTIONS"; ' : "";
}

/** Less its -O and its macros where `modeFlags`, which were written for this very mode, say otherwise. */
export function variantFlags(variant: string, modeFlags: readonly string[] = []): string[] {
  const isOverridden = (word: string): boolean =>
    word.startsWith("-O")
      ? modeFlags.some((flag) => flag.startsWith("-O"))
      : word.startsWith("-D") && modeFlags.includes(`-U${word.slice(2)}`);
  return (VARIANT_FLAGS.get(variant) ?? []).filter((word) => !isOverridden(word));
}
