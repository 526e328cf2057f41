// Asks a driver what a set of flags means. With -### it prints the commands that it would run, after it has read
// wrappers' flags, specs and config files, and runs none of them.

import { resolve } from "node:path";
import { digestOf } from "../../base/digest.ts";
import { folderOf, fromRoot, within } from "../../base/paths.ts";
import { quoteCommand, wordsOf } from "../../base/shell.ts";
import { ask } from "../../process/capture.ts";
import { identityOf } from "../../world/programs.ts";
import type { World } from "../../world/world.ts";
import type { Driver } from "../driver.ts";
import { namesIn } from "../flags/named.ts";
import { unusualFlags } from "../flags/safe.ts";
import { opener, responseWords, selectOptions } from "../flags/syntax.ts";
import { probeCompiler } from "./compiler.ts";

/** What the driver printed, with nothing in it that differs from one run or one project to the next. */
export interface Expansion {
  readonly commands: readonly (readonly string[])[];
  /** The specs and config files that it read. */
  readonly settings: readonly string[];
  /** The options that reached the driver, as far as it tells: those of a wrapper too, and of its config files. */
  readonly options: readonly string[];
  /** Options that it does not use in this step, each without its spaces. */
  readonly unused: readonly string[];
  readonly succeeded: boolean;
}

export interface CompileExpansion extends Expansion {
  /** The words of the compiler proper, and of the assembler if that is a program of its own. */
  readonly compiler: readonly string[];
  readonly assembler: readonly string[];
  /** The files that those words name. */
  readonly reads: readonly string[];
  /** The endings of the files that are written beside the object. */
  readonly sideFiles: readonly string[];
  /** A digest of the commands and of their programs. */
  readonly digest: string;
}

const OUTPUT = "smake-probe";
const TEMPORARY = /\/(cc\w{6}|[\w-]+-[\da-f]{6})\.[\w.]+$/;
/** gcc's compiler proper names these files itself. clang's driver spells each one out. */
const SIDE_FILES = new Map([
  ["-ftest-coverage", ".gcno"],
  ["-gsplit-dwarf", ".dwo"],
  ["-fstack-usage", ".su"],
  ["-fcallgraph-info", ".ci"],
]);

export async function expand(driver: Driver, words: readonly string[], world: World): Promise<Expansion> {
  const { command, cwd } = driver;
  const { status, stderr } = await ask([...command, "-###", ...words], cwd);
  const said = (pattern: RegExp): string[] => [...stderr.matchAll(pattern)].map((match) => match[1] ?? match[2] ?? "");
  const here = within(process.cwd(), cwd);
  const commands = said(/^ ([^(].*)/gm).map((line) =>
    wordsOf(line).flatMap((word) => {
      if (TEMPORARY.test(word) || /compilation-dir=|^-fmessage-length/.test(word)) return [];
      return word.replace(`${here}/${OUTPUT}`, OUTPUT);
    }),
  );
  const specs = said(/^Reading specs from (.*)/gm).map((path) => fromRoot(cwd, path));
  const configs = new Set(said(/^Configuration file: (.*)/gm).map((path) => fromRoot(cwd, path)));
  const options = wordsOf(said(/^COLLECT_GCC_OPTIONS=(.*)/gm)[0] ?? "");
  for (const path of configs) {
    const text = world.kind(path) === "file" ? world.text(path) : "";
    const plain = text.replace(/^\s*#.*|\\\r?\n/gm, "").replaceAll("<CFGDIR>", resolve(folderOf(path)));
    for (const word of responseWords(plain)) {
      if (word[0] === "@") configs.add(fromRoot(folderOf(path), word.slice(1)));
      else options.push(word);
    }
  }
  for (const path of specs) world.digest(path);
  const unused = said(/unused during compilation: '(.*)'|warning: (.*): (?:'linker' input|linker input file) unused/g);
  return {
    commands,
    settings: [...specs, ...configs],
    options: selectOptions(options, ([name]) => !/^-(o|dump(dir|base(-ext)?))$/.test(name)),
    unused: unused.map((text) => text.replaceAll(" ", "")),
    succeeded: status === 0 && commands.length > 0,
  };
}

/** `flags` have their response files opened. */
export function expandCompile(
  driver: Driver,
  language: "c" | "c++",
  flags: readonly string[],
  world: World,
): Promise<CompileExpansion> {
  const { cwd } = driver;
  const unusual = unusualFlags(flags);
  return world.remember(["compile", driver, language, unusual], async (own) => {
    const [expansion] = await Promise.all([
      // In these spellings, a wrapper that logs or counts compiles does not take the question for one.
      expand(driver, [...unusual, "--compile", "-x", language, "/dev/null", `-o${OUTPUT}.o`], own),
      // Whatever makes the driver choose other tools makes this answer old too.
      probeCompiler(driver, language, flags, own),
    ]);
    const { commands, settings } = expansion;
    // A flag may name specs or a config file that is not there yet.
    for (const name of namesIn(unusual, () => undefined)) own.kind(fromRoot(cwd, name));
    const isProper = (words: readonly string[]): boolean =>
      words.some((word) => /(^-|\/)cc1(plus|obj\w*)?$/.test(word));
    const compiler = commands.filter(isProper).flatMap((words) => words.slice(1));
    const assembler = commands.flatMap((words) => (isProper(words) ? [] : words.slice(1)));
    const spelled = compiler.flatMap((word) => new RegExp(`${OUTPUT}(\\.(?!o$|gcda$|s$).+)`).exec(word)?.[1] ?? []);
    const implied = [...SIDE_FILES].flatMap(([flag, ending]) =>
      compiler.some((word) => word.startsWith(flag)) ? ending : [],
    );
    const tools = commands.map(([program = ""]) => program);
    return {
      ...expansion,
      compiler,
      assembler,
      reads: [...settings, ...existingFiles([...compiler, ...assembler], cwd, own)],
      sideFiles: [...new Set([...implied, ...spelled])],
      digest: digestOf(JSON.stringify([commands, identityOf(tools, cwd, own)])),
    };
  });
}

/** The regular files that a tool's words name. */
export function existingFiles(words: readonly string[], cwd: string, world: World): string[] {
  const named = namesIn(
    words.filter((word, i) => !/^-(dumpbase|main-file-name)/.test(words[i - 1] ?? "") && !word.includes(OUTPUT)),
    opener(cwd, world),
  );
  const paths = named.filter((name) => /[A-Za-z]/.test(name) && /[./]/.test(name)).map((name) => fromRoot(cwd, name));
  return [...new Set(paths)].filter((path) => !path.startsWith("/dev/") && world.kind(path) === "file");
}

/**
 * What -march=native means on this machine. No file tells when a project has moved to another, so the driver is asked
 * on every run. Cache sizes are left out, since they differ between the cores of one CPU.
 */
export async function nativeCpu({ command, cwd }: Driver, flags: readonly string[], world: World): Promise<string> {
  const question = quoteCommand([...command, ...flags, "-###", "-E", "-x", "c", "/dev/null"]);
  const { stdout } = await world.run(
    `LC_ALL=C ${question} 2>&1 | sed -n '/^ /s/l[12]-cache[a-z-]*=[0-9]*//g; /^ /p'`,
    cwd,
  );
  return digestOf(stdout);
}
