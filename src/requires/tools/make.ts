// Builds a library that has only a Makefile. No two agree on how to be told a compiler, flags or a prefix, so this relies on
// none of that. The compilers' usual names lead to scripts of ours, make is asked which archives it can build, and the rule
// for installing is run only if a dry run shows that it keeps to our folders.

import { chmodSync, existsSync } from "node:fs";
import { basename, dirname } from "node:path";
import { JobFailure } from "../../action/events.ts";
import { isBeside, looseName } from "../../bare/library.ts";
import { isFor } from "../../bare/places.ts";
import { below, stem, within } from "../../base/paths.ts";
import { listFolder, pathsBelow, readHead, readText } from "../../base/read.ts";
import { quote, quoteCommand } from "../../base/shell.ts";
import { statOf } from "../../base/stamp.ts";
import { remove, writeFile } from "../../base/write.ts";
import { isHeader, isSharedLibrary, languageOf } from "../../source/languages.ts";
import { isPlain } from "./environment.ts";
import type { ToolJob, ToolResult } from "./job.ts";
import { librariesNamedIn, makeOf, withStandards } from "./job.ts";
import { archive } from "./sources.ts";
import { keepHeaders, keepLibraries } from "./stage.ts";

const COMPILERS = { CC: ["cc", "gcc", "clang"], CXX: ["c++", "g++", "clang++"] };
/** With these, make prints all that it has read, and builds nothing. */
const SHOW_RULES = ["-pqr", "smake-asks"];

/** Resolves to what make prints when it is given these further words. */
type Ask = (...words: string[]) => Promise<string>;

export async function buildWithMake(job: ToolJob): Promise<ToolResult> {
  const { source, build, prefix, settings, commands } = job;
  const before = new Set(pathsBelow(source));
  const options = { cwd: source, env: { ...steeredEnvironment(job), LC_ALL: "C" } };
  const make = [makeOf(job), ...[...settings].map(([name, text]) => `${name}=${text}`)];
  const ask: Ask = async (...words) => (await commands.ask([...make, ...words], options)).stdout;

  const rules = await ask(...SHOW_RULES);
  for (const [variable, names] of Object.entries(COMPILERS)) {
    const named = new RegExp(`^${variable} :?= (?:\\$[({]\\w+[)}])?(\\S+)`, "m").exec(rules)?.[1];
    if (named && !names.includes(named) && !settings.has(variable)) make.push(`${variable}=${names[0]}`);
  }

  // What an earlier build has left, or what came with the source, was not made with our toolchain.
  const old = [...before].filter((path) => /\.(a|l?o)$/.test(path) && !isFor(path, "vendored"));
  const hasSource = new Set([...before].filter(languageOf).map(stem));
  const isRemade = (path: string): boolean =>
    rules.includes(`\n${path}:`) || hasSource.has(stem(path)) || isOwn(path, job);
  for (const path of old.filter(isRemade)) {
    before.delete(path);
    remove(`${source}/${path}`);
  }
  const made = (ending: RegExp): string[] =>
    pathsBelow(source).filter((path) => ending.test(path) && !before.has(path) && !isExtra(path, job));

  const { runs, commands: planned } = await goalsFor(rules, ask, job);
  let failure: JobFailure | undefined;
  for (const goals of runs) {
    const command = [...make, "-k", ...(job.isUsed ? ["-B"] : []), ...goals];
    failure = (await failureOfStep(commands.runMake(command, options))) ?? failure;
  }
  // A program that is built along with the library may fail.
  const [archives, expected] = [made(/\.a$/), archivesIn(planned, job)];
  const isWhole =
    expected.length > 0 && expected.every((name) => archives.some((path) => basename(path) === basename(name)));
  if (failure && !isWhole) throw failure;
  if (!existsSync(`${build}/used`))
    throw new JobFailure({ problem: "its Makefile has compiled nothing with the compiler that smake gave it" });
  const objects = made(/\.l?o$/).map((path) => ({ source: path, object: `${source}/${path}` }));

  // A thin archive only names its objects, which will be gone.
  const isThin = archives.some((path) => readHead(`${source}/${path}`, 7).toString() === "!<thin>");
  const install = isThin ? undefined : await trustedInstall(ask, job);
  if (install) await failureOfStep(job.install([...make, ...install], options));
  if (!pathsBelow(prefix).some((path) => path.endsWith(".a"))) {
    if (archives.length > 0 && !isThin) keepLibraries(archives, job);
    // If it makes only a shared library, the objects of that will do for a static one.
    else if ((await archive(objects, job)).members.length === 0 && !pathsBelow(prefix).some(isSharedLibrary))
      keepLibraries(made(/\.(so[.\d]*|dylib)$/), job);
  }
  const original = within(job.library.folder, job.library.requirement.subdir?.text ?? "");
  const isRewritten = (path: string): boolean => readText(`${source}/${path}`) !== readText(`${original}/${path}`);
  if (pathsBelow(source).filter(isHeader).some(isRewritten)) keepHeaders(job);

  const isUsed = (name: string): boolean =>
    rules.includes(`(${name})`) ||
    [...before].some((path) => /akefile|\.mk$/.test(path) && readText(`${source}/${path}`).includes(name));
  return { unused: [...settings.keys()].filter((name) => !isUsed(name)), linked: librariesNamedIn(rules + planned) };
}

/** The words for each run of make that builds the library and as little else as it can, and the commands that those will run. */
async function goalsFor(rules: string, ask: Ask, job: ToolJob): Promise<{ runs: string[][]; commands: string }> {
  const dryRun = async (...runs: string[][]): Promise<{ runs: string[][]; commands: string }> => {
    const texts: string[] = [];
    for (const goals of runs) texts.push(await ask("-nk", ...goals));
    return { runs, commands: texts.join("\n") };
  };
  const targetsIn = (text: string): string[] => [
    ...new Set(text.match(/(?<!# Not a target:\n)^[^\s#%=:/-][^\s%=:]*(?=::?( |$))/gm)),
  ];
  const archiveRules = (text: string): string[] =>
    targetsIn(text).filter((name) => name.endsWith(".a") && !isExtra(name, job));

  // The first rule knows best which archives are wanted, and with which flags. With -o, make takes its programs for done.
  const [usual, archives] = [await dryRun([]), archiveRules(rules)];
  const wanted = archives.filter((name) => archivesIn(usual.commands, job).includes(name));
  const direct = archives.length > 0 ? [await dryRun(wanted.length > 0 ? wanted : archives)] : [];
  const linked = usual.commands
    .split("\n")
    .flatMap((line) => (/ -c\b/.test(line) ? [] : (/ -o *(\S+)/.exec(line)?.[1] ?? [])));
  const isNeeded = (name: string): boolean => direct.length === 0 || !!direct[0]?.commands.includes(name);
  const skipped = targetsIn(rules).filter(
    (name) => isExtra(name, job) || /^check$/.test(name) || (linked.includes(name) && !isNeeded(name)),
  );
  const named = targetsIn(rules).filter((name) =>
    /^(static|shared)?[-_]?(lib(s|rary)?)?$|^package$|\.(so[.\d]*|dylib)$/.test(name),
  );
  const candidates = [await dryRun(skipped.flatMap((name) => ["-o", name])), ...direct];
  for (const name of direct.length > 0 ? [] : named) candidates.push(await dryRun([name]));

  const makesArchive = ({ commands }: typeof usual): boolean => archivesIn(commands, job).length > 0;
  const makesShared = ({ commands }: typeof usual): boolean => / -shared\b/.test(commands);
  const clean = candidates.filter(({ commands }) => !buildsExtras(commands, job));
  const best = clean.find(makesArchive) ?? direct[0];
  if (best) return best;

  // A Makefile at the top may only hand the work on.
  const inner: string[][] = [];
  for (const folder of listFolder(job.source).filter(
    (name) => statOf(`${job.source}/${name}`)?.isDirectory() && !isExtra(`${name}/x`, job),
  )) {
    const found = archiveRules(await ask("-C", folder, ...SHOW_RULES));
    if (found.length > 0 && usual.commands.includes(`/${folder}'`)) inner.push(["-C", folder, ...found]);
  }
  inner.sort(([, a], [, b]) => usual.commands.indexOf(`/${a}'`) - usual.commands.indexOf(`/${b}'`));
  const last =
    inner.length > 0
      ? await dryRun(...inner)
      : (clean.find(makesShared) ?? candidates.find(makesArchive) ?? candidates.find(makesShared));
  if (last === undefined) throw new JobFailure({ problem: "its Makefile has no rule that makes a library" });
  return last;
}

/** The archives that the commands of a dry run write. */
function archivesIn(commands: string, job: ToolJob): string[] {
  const written = commands.replaceAll("\\\n", " ").matchAll(/(?:^|[\s/;-])ar +-?[a-zA-Z]*[crq].*?\s(\S+\.a)\b/gm);
  return [...written].flatMap(([, name = ""]) => (isExtra(name, job) ? [] : name));
}

/** Whether the commands of a dry run compile or run a test, an example or the like. */
function buildsExtras(commands: string, job: ToolJob): boolean {
  return (commands.match(/[\w./+-]+\.c(c|pp|xx)?\b|(?<=^|[;&] *)\.\/[\w./+-]+/gm) ?? []).some((path) =>
    isExtra(path, job),
  );
}

function isOwn(path: string, { library }: ToolJob): boolean {
  return looseName(stem(path)) === looseName(library.requirement.name.text);
}

function isExtra(path: string, job: ToolJob): boolean {
  const isNamedSo = isBeside(stem(path).replace(/^lib/, "")) && !isOwn(path, job);
  const folders = (below(job.source, path) ?? path).split("/").slice(0, -1);
  return isNamedSo || folders.some((name) => isBeside(name) && !isOwn(name, job));
}

async function failureOfStep(step: Promise<unknown>): Promise<JobFailure | undefined> {
  return step.then(
    () => undefined,
    (error) => (error instanceof JobFailure ? error : Promise.reject(error)),
  );
}

/** Our flags come after the Makefile's own, which often hold include folders and macros, and so must not be replaced. */
function steeredEnvironment({ build, tools, standards, commands, context }: ToolJob): NodeJS.ProcessEnv {
  const path = commands.env.PATH ?? "";
  const write = (names: readonly string[], text: string): void => {
    for (const name of names) {
      writeFile(`${build}/bin/${name}`, `#!/bin/sh\nPATH=${quote(path)}\n${text}\n`);
      chmodSync(`${build}/bin/${name}`, 0o755);
    }
  };
  const compiling = (compiler: readonly string[], first: readonly string[], last: readonly string[]): string => {
    const command = `exec ${quoteCommand([...compiler, ...first])} "$@" ${quoteCommand([...last, "-Wno-error"])}`;
    const withoutLink = `case " $* " in *" -c "*|*" -E "*|*" -M"*|*" -v "*) ${command};; esac`;
    return `case " $* " in *" -o "*|*" -c "*) : >${quote(`${build}/used`)};; esac\n${withoutLink}\n${command} ${quoteCommand(tools.ldflags)}`;
  };
  // A Makefile's own standard of C stands. That of C++ gives way, since a header may lay out its types by it.
  const { cflags, cxxflags } = withStandards({ ...tools, cflags: [], cxxflags: [] }, standards);
  if (tools.cc) write(COMPILERS.CC, compiling(tools.cc, cflags, tools.cflags));
  if (tools.cxx) write(COMPILERS.CXX, compiling(tools.cxx, [], [...cxxflags, ...tools.cxxflags]));
  write(["ar"], `exec ${quoteCommand(tools.ar)} "$@"`);
  write(["ranlib"], `exec ${quoteCommand(tools.ar)} s "$@"`);

  for (const name of ["ld", "nm", "objcopy", "strip"]) {
    const own = (tools.ar[0] ?? "").replace(/(gcc-)?ar$/, name);
    if (tools.target.isForeign && own !== tools.ar[0] && context.world.which(own))
      write([name], `exec ${quote(own)} "$@"`);
  }

  const forHost = tools.target.isForeign ? context.world.which("cc") : undefined;
  return {
    PATH: `${build}/bin:${path}`,
    CC: "cc",
    CXX: "c++",
    AR: "ar",
    RANLIB: "ranlib",
    CFLAGS: undefined,
    CXXFLAGS: undefined,
    LDFLAGS: undefined,
    HOSTCC: forHost,
    CC_FOR_BUILD: forHost,
  };
}

/** The words that have make install the library. Undefined unless that keeps to our folders, and builds no test. */
async function trustedInstall(ask: Ask, job: ToolJob): Promise<string[] | undefined> {
  const { prefix } = job;
  // A path with a space in it would come apart in its commands.
  if (!isPlain(prefix)) return undefined;
  const install = ["-k", "install", `PREFIX=${prefix}`, `prefix=${prefix}`, `DESTDIR=${dirname(prefix)}/stage`];
  const elsewhere = /\bsudo\b|(^|[\s"'=>])(~|\$\{?HOME|\/(usr(\/local)?|opt|etc)\/?(lib|include|share|["'\s]|$))/;

  // The second takes `all` for done, and installs what is there.
  for (const words of [install, [...install, "-i", "-o", "all"]]) {
    const commands = await ask("-n", ...words);
    const writing = commands.split("\n").filter((line) => /\b(sudo|install|cp|mv|ln|mkdir|rm)\b|>/.test(line));
    if (!writing.some((line) => line.includes(dirname(prefix))) || writing.some((line) => elsewhere.test(line))) break;
    if (!buildsExtras(commands, job)) return words;
  }
  return undefined;
}
