// Turns what a library's build has looked at into facts, and tells later whether they still hold.

import { existsSync } from "node:fs";
import { basename, delimiter, dirname, resolve } from "node:path";
import { digestOf } from "../../base/digest.ts";
import { below, folderOf, isSystemPath, tidy } from "../../base/paths.ts";
import { listFolder } from "../../base/read.ts";
import { escapeRegExp } from "../../base/regexp.ts";
import { statOf } from "../../base/stamp.ts";
import { EXECUTABLE, FileTable } from "../../world/files.ts";
import type { World } from "../../world/world.ts";
import { SEARCH_VARIABLES } from "../context.ts";
import type { Observed } from "./recorder.ts";

/**
 * A `file` is answered by its digest and whether it can be run, "folder" or "absent". A `program` is a name, and is
 * answered by the file that PATH gives for it. A `listing` is a folder, then a NUL and a pattern for the names in it that
 * matter.
 */
export type LibraryFact = readonly [
  question: "file" | "program" | "variable" | "listing",
  subject: string,
  answer: string,
];

/** The answer for a file that changed while the build ran. No later one is equal to it. */
const UNSURE = "?";
/** The state of the system, and its settings for languages, users and networks. */
const SYSTEM_STATE =
  /^\/(proc|sys|dev|run|selinux|var\/(run|cache))(\/|$)|^\/etc\/(passwd|group|nsswitch|host|resolv|gai|ld\.so|local|timezone|mtab|ssl|selinux|python)|\/(share|lib)\/(locale|zoneinfo|terminfo)|\/gconv(\/|$)/;
/** As for any action, a tool counts by its program and not by its own files. Meson is the file that has its version. */
const TOOLS_OWN =
  /\/share\/cmake[-\d.]*\/(Modules|Templates)(\/|$)|\/objects\/([\da-f]{2}|pack)\/|\/(lib\w*(\/[\w-]+)?|share)\/(python|perl)(?!.*(mesonbuild\/coredata\.py|\.(a|h))$)|\/(__pycache__|pyvenv\.cfg|pybuilddir\.txt|\.?gitconfig|\.config\/git|\.?s?ccache|\.distcc|\.wine)(\/|$)|\/bfd-plugins/;
/** These only drive the build. Another one earlier on PATH is no reason to build again, though an upgrade is. */
export const DRIVERS = /^(cmake|ninja|meson|g?make|git)$/;

/** A larger file of the system's, such as the compiler proper, counts by its size and time. */
const LARGEST_READ = 256 * 1024;

let table: FileTable | undefined;

/**
 * The table in which facts are found and checked. The plan's own would put every path into the receipt. All libraries share
 * it, so that each file is read once, and after this call it looks at each path anew.
 */
function tableOfFacts(): FileTable {
  table ??= new FileTable();
  table.expireAll();
  return table;
}

export function countsForLibrary(path: string): boolean {
  return !SYSTEM_STATE.test(path) && !TOOLS_OWN.test(path);
}

export function pathFolders(): string[] {
  return (process.env.PATH ?? "").split(delimiter).flatMap((folder) => (folder[0] === "/" ? tidy(folder) : []));
}

export function factAbout(question: LibraryFact[0], subject: string, files: FileTable): LibraryFact {
  const ofFile = (path: string): string => {
    if (files.kind(path) !== "file") return files.kind(path);
    const [size = 0, time] = files.stamp(path) ?? [];
    const content = size > LARGEST_READ && isSystemPath(path) ? `${size} ${time}` : files.digest(path);
    return files.holds([path, EXECUTABLE]) ? `${content} x` : content;
  };
  if (question === "file") return [question, subject, ofFile(subject)];
  if (question === "program") {
    const path = programAt(subject, files);
    return [question, subject, path === undefined ? "absent" : ofFile(path)];
  }
  if (question === "variable") {
    const value = process.env[subject];
    return [question, subject, value === undefined ? "absent" : digestOf(value)];
  }
  const [folder = "", pattern = ""] = subject.split("\0");
  const matters = new RegExp(pattern, "i");
  const names = listFolder(folder).filter((name) => matters.test(name));
  return [question, subject, digestOf(names.join("/"))];
}

function programAt(name: string, files: FileTable): string | undefined {
  return pathFolders()
    .map((folder) => `${folder}/${name}`)
    .find((path) => files.kind(path) === "file");
}

/**
 * Tells which names matter in a folder that a tool has listed. In one where tools search, only those of the libraries and
 * packages in `names` do, unless one of the `globs` covers it. Otherwise every new file in /usr/lib would count.
 */
export function listingPattern(names: readonly string[], globs: readonly string[]): (folder: string) => string {
  const escaped = [...new Set(names)].map((name) => escapeRegExp(name) + (name.length < 3 ? "\\b" : ""));
  const wanted = `^(lib)?(${["cmake$", ...escaped].join("|")})`;
  const given = SEARCH_VARIABLES.flatMap((name) => process.env[name]?.split(":").map((path) => resolve(path)) ?? []);
  const prefixes = ["/", "/opt", ...given, ...pathFolders().flatMap((folder) => [folder, dirname(folder)])];
  const isSearched = (folder: string): boolean =>
    isSystemPath(folder) ||
    prefixes.some(
      (prefix) => folder === prefix || /^(lib\w*|share|cmake|include|s?bin)(\/|$)/.test(below(prefix, folder) ?? ""),
    );
  const isGlobbed = (folder: string): boolean =>
    globs.some((glob) => below(dirname(glob.replace(/[*?[].*/s, "x")), `${folder}/`) !== undefined);
  return (folder) => (isSearched(folder) && !isGlobbed(folder) ? wanted : "^[^.]");
}

/** `patternFor` tells which names matter in a folder that was listed. `start` is the time at which the build began. */
export function outsideFacts(observed: Observed, patternFor: (folder: string) => string, start: number): LibraryFact[] {
  const [files, onPath] = [tableOfFacts(), new Set(pathFolders())];
  const written = new Set([...observed.written].map(tidy));
  const counted = (paths: Iterable<string>): string[] =>
    [...new Set([...paths].map(tidy))].filter((path) => countsForLibrary(path) && !written.has(path)).sort();
  const facts: LibraryFact[] = [];
  const programs = new Set<string>();
  for (const path of counted([...observed.looked, ...observed.started, ...observed.watched, ...observed.listed])) {
    const isSearchedFor = path[0] !== "/" || onPath.has(folderOf(path));
    if (isSearchedFor && !DRIVERS.test(basename(path))) programs.add(basename(path));
    // PATH counts by what it leads to, so a folder of it may go.
    const isOfPath = (onPath.has(path) || onPath.has(`${path}/bin`)) && files.kind(path) === "folder";
    if (path[0] !== "/" || isOfPath || (isSearchedFor && files.kind(path) === "absent")) continue;
    // A pipe or a socket has no content to rest on.
    if (files.kind(path) === "file" && !statOf(path)?.isFile()) continue;
    const hasChanged = files.kind(path) === "file" && (files.stamp(path)?.[2] ?? 0) > start;
    facts.push(hasChanged ? ["file", path, UNSURE] : factAbout("file", path, files));
  }
  for (const folder of counted(observed.listed))
    if (files.kind(folder) === "folder") facts.push(factAbout("listing", `${folder}\0${patternFor(folder)}`, files));
  return [...facts, ...[...programs].map((name) => factAbout("program", name, files))];
}

/** Why the first of these facts that no longer holds does not. */
export function firstBroken(facts: readonly LibraryFact[]): string | undefined {
  const files = tableOfFacts();
  for (const [question, subject, was] of facts) {
    const [, , now] = factAbout(question, subject, files);
    if (now === was) continue;
    if (was === UNSURE) return `${subject} changed while it was being built`;
    if (question === "variable") return `$${subject} changed`;
    if (question === "listing") return `the files in ${subject.split("\0")[0]} changed`;
    const name = question === "program" ? `the program ${subject}` : subject;
    return `${name} ${was === "absent" ? "appeared" : now === "absent" ? "is missing" : "changed"}`;
  }
  return undefined;
}

/** A secret is slow to check on purpose. No key or token is as short as a switch, or is the path of a file. */
function mayBeSecret(value = ""): boolean {
  return value.length > 5 && !value.split(":").every((path) => path === "" || existsSync(path));
}

/** Gives `world` premises that are quick to check, and of which one breaks whenever a fact does. */
export function restOnFacts(facts: readonly LibraryFact[], world: World): void {
  const { files } = world;
  // A system folder seldom changes, so its stamp can stand for all that is missing from it.
  const watchMissing = (path: string): unknown => {
    const folder = folderOf(path);
    if (files.kind(folder) === "absent") return watchMissing(folder);
    return isSystemPath(folder) && folder !== "/" ? world.touch(folder) : world.kind(path);
  };
  for (const [question, subject, answer] of facts) {
    if (answer === UNSURE) world.distrust();
    else if (question === "variable") world[mayBeSecret(process.env[subject]) ? "secret" : "env"](subject);
    else if (question === "listing") world.touch(subject.split("\0")[0] as string);
    else if (answer === "absent" && question === "file") watchMissing(subject);
    else if (answer === "folder") world.kind(subject);
    else if (answer !== "absent") world.touch(question === "file" ? subject : (programAt(subject, files) ?? ""));
  }
  world.env("PATH");
  for (const folder of pathFolders()) world.touch(folder);
}
