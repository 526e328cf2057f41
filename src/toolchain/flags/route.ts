// Which flags go to a compile and which to a link. These are the common ones; the driver is asked about the rest.
import { DEFERRED } from "../../base/shell.ts";
import { isLinkable, type Language } from "../../source/languages.ts";
import { type Opener, type Option, optionsIn, selectOptions } from "./syntax.ts";

const OWN_DEPFILE = /^(-M(M?D|P|[FTQ].*)|-Wp,-MM?D,.*|-c)$/;
const LINKER_INPUT = /^(-l|-Wl,|--for-linker|-(Xlinker|rpath|(weak_)?framework|force_load|\w+_library)$)/;
const LINK_ONLY =
  /^(-[LT]|-fuse-ld=|--(ld-path|entry|force-link)|--?(rtlib|unwindlib)\b|-([esuz]|rdynamic|shared(-libgcc)?|(no-|static-)?pie|no(startfiles|defaultlibs|libc|stdlib\+\+)|static-lib.*)$)/;
const COMPILE_ONLY =
  /^(-[IDUx]|--language|-i(nclude|macros|system|quote|dirafter)|--?std(=|$)|-Werror|-[SE]$|-fsyntax-only$)/;

function isLinkerInput(name: string): boolean {
  return LINKER_INPUT.test(name) || (!name.startsWith("-") && isLinkable(name));
}

/** Leaves out what is meant for the linker or for the other language, which clang would reject. */
export function forCompiling(flags: readonly string[], language: Language | undefined, open: Opener): string[] {
  const isOtherStandard = (option: Option): boolean =>
    /^--?std(=|$)/.test(option[0]) &&
    language !== undefined &&
    (language === "assembly" || option.join().includes("++") !== (language === "c++"));
  const isForLinker = (name: string): boolean => isLinkerInput(name) || LINK_ONLY.test(name);
  const isLeftOut = ([name, value]: Option): boolean =>
    OWN_DEPFILE.test(name) || (isForLinker(name) && !(name === "-s" && value));
  return selectOptions(flags, (option) => !isLeftOut(option) && !isOtherStandard(option), open);
}

/** Libraries must follow the objects, and the options that stand among them keep their order. */
export function forLinking(flags: readonly string[], open: Opener): { before: string[]; after: string[] } {
  const isLate = ([name]: Option): boolean =>
    isLinkerInput(name) || (name.startsWith(DEFERRED) && !COMPILE_ONLY.test(name.slice(1)));
  const isEarly = (option: Option): boolean =>
    !(OWN_DEPFILE.test(option[0]) || COMPILE_ONLY.test(option[0].replace(DEFERRED, "")) || isLate(option));
  return { before: selectOptions(flags, isEarly, open), after: selectOptions(flags, isLate, open) };
}

/** The flags less those for the linker itself, which the driver hands on without looking at them. */
export function forDriver(flags: readonly string[]): string[] {
  return selectOptions(flags, ([name]) => !isLinkerInput(name) && !/^(-L|-shared$)/.test(name));
}

/** Flags that compile code which needs a run-time library, so that any link of that code needs them too. */
export function runtimeFlags(flags: readonly string[]): string[] {
  const needsRuntime =
    /^(-fsanitize=|-flto|-fopenmp|-fprofile-(arcs|generate|instr-generate)|--?coverage$|-pthread$|-pg$)/;
  return selectOptions(flags, ([name]) => needsRuntime.test(name));
}

/** Flags that change which programs the driver runs or where they search. */
export function toolchainSelectors(flags: readonly string[]): string[] {
  const selects =
    /^(--sysroot|-isysroot|-no(std(lib)?|builtin)inc|--?stdlib|-m(32|64|x32)$|--?target|-arch|-B|--prefix|--gcc-|--?specs|--(no-default-)?config|-resource-dir|-i(prefix|with|multilib)|-m(arch|tune|cpu)=native|-(I|isystem)(=|\$SYSROOT))/;
  return selectOptions(flags, (option) => selects.test(option.join("")));
}

export function isStaticLink(flags: readonly string[]): boolean {
  return optionsIn(flags).some(([name]) => /^--?static(-pie)?$/.test(name));
}
