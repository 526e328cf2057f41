// The flags that are known to be harmless. Any other costs a question to the driver or a compile, never a wrong result.
import { DEFERRED } from "../../base/shell.ts";
import { optionsIn, selectOptions } from "./syntax.ts";

/** They name no file for the tool to read, make it write none, and choose no other tool. */
const PLAIN =
  /^(-[DUIO]|-i(system|quote|dirafter)|-W(?![alp],)|--?std=|-(w|ansi|pedantic(-errors)?|pthread|pipe|fPI[CE]|fpi[ce])$)/;

const anyOf = (names: string): string => `(${names.trim().split(/\s+/).join("|")})`;

const SAFE_FEATURES = anyOf(`
  plt common builtin.* (cxx-|non-call-)?exceptions rtti strict-.* omit-frame-pointer (function|data)-sections visibility.*
  stack-(protector.*|clash-protection|check) cf-protection hardened wrapv trapv (un)?signed-.* short-(enums|wchar) pack-struct
  (fast|associative|reciprocal|rounding|trapping)-math math-errno finite-math-only unsafe-math-optimizations fp-(contract|model)
  excess-precision single-precision-constant inline.* unroll-.* tree-.* ipa-.* align-.* merge-.* (slp-)?vectorize
  (asynchronous-)?unwind-tables freestanding hosted permissive ms-(extensions|compatibility) gnu89-inline blocks objc-arc
  lto(-partition)? fat-lto-objects openmp(-simd)? sanitize(-recover|-trap|-address-use-after-scope)? instrument-functions
  diagnostics-(color|show-.*) (color|caret)-diagnostics message-length max-errors error-limit (template|constexpr)-.*
  coroutines concepts char8_t sized-deallocation aligned-new threadsafe-statics semantic-interposition tls-model
  (file|debug|macro)-prefix-map (exec|input)-charset trivial-auto-var-init zero-.* delete-null-pointer-checks random-seed
  optimize-sibling-calls standalone-debug debug-types-section`);

/** With these, an object follows from what the journal records and is the only file written. */
const CACHEABLE = new RegExp(
  `^${anyOf(String.raw`
    -fno-[\w+-]+(=.*)? -f${SAFE_FEATURES}(=[^\0]*)? -m(?!llvm|odule)[\w.+-]+(=(?!native)[\w.,:+-]+)?
    -g(\d|gdb\d?|dwarf(-?\d+)?|z(=\w+)?|line-tables-only|column-info|no-.*|strict-dwarf)? -[cHSE] -pg? -Qunused-arguments
    -(include|imacros|isysroot|x.*|B.*|target|arch|stdlib=.*|static|shared-libgcc|nostd(inc|inc\+\+|lib|libinc)|undef)
    --(param|sysroot|target|gcc-toolchain|embed-dir|include-directory)(=.*)? -Wp,-[DUI][^,]* -Wa,(--noexecstack|-[Im][^,]*)`)}$`,
);

/**
 * The flags that the driver is to be asked about. Leaving out the plain ones lets most builds share one answer. What an
 * unusual flag means may depend on the standard and the like, so those then stay.
 */
export function unusualFlags(flags: readonly string[]): string[] {
  const known = selectOptions(flags, ([name]) => !name.includes(DEFERRED));
  const isAllPlain = optionsIn(known).every(([name]) => PLAIN.test(name));
  return isAllPlain ? [] : selectOptions(known, ([name]) => !PLAIN.test(name) || !/^-[DUIiW]/.test(name));
}

export function isCacheable(flags: readonly string[]): boolean {
  if (flags.some((word) => /__(DATE|TIME|TIMESTAMP)__/.test(word))) return false;
  return optionsIn(flags).every(([name]) => PLAIN.test(name) || CACHEABLE.test(name));
}

/** Debug information holds the working folder, and instrumented code the place for its counts. */
export function recordsFolder(flags: readonly string[]): boolean {
  return flags.some((word) =>
    /^(-g(?!0$)|-Wa,-?-g|-flto|--?coverage|-fprofile-|-ftest-coverage|-fcoverage-)/.test(word),
  );
}
