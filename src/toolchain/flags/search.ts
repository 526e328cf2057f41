// Where a compile looks for what its source names.
import type { SearchPath } from "../../action/rule.ts";
import { fromRoot } from "../../base/paths.ts";
import type { World } from "../../world/world.ts";
import { type Driver, FAMILIES } from "../driver.ts";
import type { CompileExpansion } from "../probe/expand.ts";
import { type Opener, unwrapped, valuesOf } from "./syntax.ts";

const FOLDER_OPTIONS = /^-(I|i(system|quote|dirafter)|(c|cxx|internal|internal-externc)-isystem)$/;

/** `builtIn` are the folders that the compiler searches of itself, and `expansion` is what the driver makes of the flags. */
export function searchPath(
  flags: readonly string[],
  { cwd, family }: Driver,
  builtIn: readonly string[],
  { compiler, assembler }: Pick<CompileExpansion, "compiler" | "assembler">,
  world: World,
  open: Opener,
): SearchPath {
  const words = unwrapped(flags, "preprocessor", open);
  const foldersIn = (list: readonly string[], option: string): string[] =>
    valuesOf(list, option).map((folder) => fromRoot(cwd, folder));
  const folders = (option: string): string[] => foldersIn(words, option);
  const fromEnvironment = (world.env("CPATH")?.split(":") ?? []).map((folder) => fromRoot(cwd, folder));
  const system = [
    ...folders("-isystem"),
    ...builtIn.filter((folder) => !fromEnvironment.includes(folder)),
    ...folders("-idirafter"),
  ];
  // The compiler ignores an -I that names a system folder.
  const user = [...folders("-I"), ...fromEnvironment].filter((folder) => !system.includes(folder));
  // A wrapper, specs or a config file may add folders anywhere in the order, so each is taken to come first as well.
  const early = [...foldersIn(compiler, "-I"), ...foldersIn(compiler, "-isystem")];
  const added = compiler
    .flatMap((word, i) => (FOLDER_OPTIONS.test(word) ? (compiler[i + 1] ?? []) : (/^-I(.+)/s.exec(word)?.[1] ?? [])))
    .map((folder) => fromRoot(cwd, folder))
    .filter((folder) => !system.includes(folder) || early.includes(folder));
  const macroNames = valuesOf(flags, "-D").flatMap((define) => {
    const [, macro, name] = /^(\w+)=["<](.+)[">]$/.exec(define) ?? [];
    return macro && name ? [[macro, name] as const] : [];
  });
  const all = [...words, ...compiler];
  const forAssembler = foldersIn([...unwrapped(flags, "assembler", open), ...assembler], "-I");
  const mapper =
    valuesOf(all, "-fmodule-mapper=").at(-1) ?? (all.some(isModuleFlag) ? world.env("CXX_MODULE_MAPPER") : undefined);
  return {
    assembler: [...new Set([cwd, ...user, ...forAssembler])],
    quote: [...new Set([...folders("-iquote"), ...foldersIn(compiler, "-iquote")])],
    angle: [...new Set(added), ...new Set([...user, ...system])],
    macroNames,
    embed: [...new Set(foldersIn(all, "--embed-dir="))],
    forced: [...new Set(valuesOf(all, "-include"))],
    findsPrecompiled: FAMILIES[family].findsPrecompiled,
    modules: [...new Set(foldersIn(all, "-fprebuilt-module-path="))],
    moduleMapper: mapper,
  };
}

export function isModuleFlag(word: string): boolean {
  return /^-f(modules-ts|modules$|module-(file|mapper)=|prebuilt-module-path=)/.test(word);
}
