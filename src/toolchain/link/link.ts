// Makes the action for a link, with all that smake must know of what it reads and writes.

import { basename } from "node:path";
import type { LinkAction, WriteAction } from "../../action/action.ts";
import { symlinkAction } from "../../action/bookkeeping.ts";
import { folderOf, fromRoot, isSystemPath, operand, within } from "../../base/paths.ts";
import type { WorldContext } from "../../world/words.ts";
import type { World } from "../../world/world.ts";
import { type Driver, FAMILIES } from "../driver.ts";
import { filesNamedBy, linkerSideFiles, namesIn, sonameIn } from "../flags/named.ts";
import { opened, opener, unwrapped, valuesOf } from "../flags/syntax.ts";
import { companionsOf, importLibraryOf, isForeign, type Platform } from "../platform.ts";
import { probeLinker } from "../probe/linker.ts";
import { linkSpeedups } from "../speedups.ts";
import { type LinkRequest, linkLine, toLinker } from "./line.ts";

/** The link, and then symbolic links for the other names under which the loader and the linker look for the result. */
export type LinkActions = [LinkAction, ...WriteAction[]];

export async function linkActions(
  driver: Driver,
  platform: Platform,
  request: LinkRequest,
  { world }: WorldContext,
): Promise<LinkActions> {
  const { cwd, owner, inputs, output, after } = request;
  const { isKnown, quiet } = FAMILIES[driver.family];
  const open = opener(cwd, world, after);
  const { flags, own, rest, flagVariables } = await linkLine(driver, platform, request, open, world);
  if (request.fast && isKnown && !isForeign(platform))
    flags.push(...(await fastLinker(driver, opened([...flags, ...own, ...rest], open), world)));
  const written = [...flags, ...own, ...rest];
  const allFlags = opened(written, open);
  const report = await probeLinker(driver, allFlags, world);
  const linkerWords = unwrapped(allFlags, "linker", open);
  const named = valuesOf(linkerWords, "-L").map((folder) => fromRoot(cwd, folder));
  const libraryPath = [...new Set([...named, ...report.libraryFolders])];
  // Not every linker lists the scripts that it found along the path.
  const searchedFor = namesIn([...written, ...report.words], open).filter(
    (name) => /^[\w.-][^=]*$/.test(name) && /[A-Za-z]/.test(name) && world.kind(fromRoot(cwd, name)) === "absent",
  );
  const mayRead = [
    ...filesNamedBy(written, cwd, world, open),
    ...report.reads,
    ...libraryPath.flatMap((folder) => (isSystemPath(folder) ? [] : searchedFor.map((name) => within(folder, name)))),
    ...libraryCandidates(linkerWords, libraryPath, cwd, platform),
  ];
  const [beforeWhole = [], afterWhole = []] = platform.whole.map((word) => toLinker([word as string], driver));
  const operands = (paths: readonly string[]): string[] =>
    paths.flatMap((path) =>
      request.wholeArchives.includes(path) ? [...beforeWhole, operand(cwd, path), ...afterWhole] : operand(cwd, path),
    );
  const [start = [], end = []] = request.isGroup ? platform.group.map((word) => toLinker([word], driver)) : [];
  const importLibrary = request.type === "shared" && isKnown ? importLibraryOf(output, platform) : undefined;
  const implib = importLibrary ? toLinker(["--out-implib", operand(cwd, importLibrary)], driver) : [];
  const first = [...start, ...operands(inputs), ...end, "-o", operand(cwd, output), ...implib, ...own];
  const sideFiles = linkerSideFiles(linkerWords)
    .map((name) => fromRoot(cwd, name))
    .filter((path) => world.kind(`${path}/.`) !== "folder");
  const link: LinkAction = {
    kind: "link",
    rule: {
      owner,
      cwd,
      tool: [...platform.beforeLink, ...driver.command],
      flags,
      toolVariable: isKnown ? (request.hasCxx || driver.isCxx ? "CXX" : "CC") : undefined,
      flagVariables,
      privateFlags: isKnown ? ["-fdiagnostics-color=always", ...quiet] : [],
      speedups: linkSpeedups(driver, report, allFlags, world),
      context: report.context,
      optionalInputs: [...new Set(mayRead)].filter((path) => path !== output),
      after,
      depfile: report.writesDepfile,
      libraryPath,
      takesOnlyInterfaces: report.takesOnlyInterfaces,
      optimisesAtLink: request.compiledBy.some((rule) => rule.optimisesAtLink),
      responseFile: isKnown,
    },
    label: basename(output),
    operands: [...first, ...rest],
    userFlagsAt: first.length,
    inputs,
    outputs: [output, ...(importLibrary ? [importLibrary] : companionsOf(output, platform))],
    ...(sideFiles.length > 0 && { mayWrite: sideFiles }),
  };
  const soname = request.soname && sonameIn([...report.words, ...linkerWords]);
  // Each name leads to the one before it, as in libz.so → libz.so.1 → libz.so.1.3.1.
  const names = [basename(output), soname ?? (isKnown ? undefined : request.soname), request.plainName].filter(
    (name) => name && !/[/\0]/.test(name),
  );
  const paths = [...new Set(names)].map((name) => `${folderOf(output)}/${name}`);
  return [link, ...paths.slice(1).map((path, i) => symlinkAction(owner, paths[i] as string, path))];
}

/** mold or lld, if one is installed, the compiler can use it, and the flags do not depend on the usual linker. */
async function fastLinker(driver: Driver, flags: readonly string[], world: World): Promise<string[]> {
  if (flags.some((word) => /^(-fuse-ld|--ld-path|-flto|-T)|^-Wl,(-T|--script)|\.lds?$/.test(word))) return [];
  for (const name of ["mold", "lld"]) {
    const choice = `-fuse-ld=${name}`;
    if (world.which(`ld.${name}`) && (await probeLinker(driver, [...flags, choice], world)).writesDepfile) {
      return [choice];
    }
  }
  return [];
}

/** Every file that an -l option might come to mean, so that a link waits for one that another build makes. */
function libraryCandidates(
  words: readonly string[],
  folders: readonly string[],
  cwd: string,
  { libraryEndings }: Platform,
): string[] {
  const names = valuesOf(words, "-l").flatMap((name) =>
    name[0] === ":" ? name.slice(1) : libraryEndings.map((ending) => `lib${name}${ending}`),
  );
  const frameworks = valuesOf(words, "-framework").flatMap((name) =>
    [name, `${name}.tbd`].map((file) => `${name}.framework/${file}`),
  );
  return [
    ...names.flatMap((name) => folders.map((folder) => within(folder, name))),
    ...frameworks.flatMap((name) => valuesOf(words, "-F").map((folder) => fromRoot(cwd, within(folder, name)))),
  ];
}
