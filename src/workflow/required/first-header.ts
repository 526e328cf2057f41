// Finds the header with which to start using a library. What it shows has been compiled, so the advice holds.

import { basename, resolve } from "node:path";
import { isBeside, type LibraryTree, looseName } from "../../bare/library.ts";
import { isFor } from "../../bare/places.ts";
import { compareInTurn, groupBy, memoized } from "../../base/collections.ts";
import { implied } from "../../base/item.ts";
import { below, stem, within } from "../../base/paths.ts";
import { pathsBelow, readText } from "../../base/read.ts";
import { statOf } from "../../base/stamp.ts";
import { inTemporaryFolder, writeFile } from "../../base/write.ts";
import type { Unit } from "../../plan/context.ts";
import { distinctDefines, namedStandards, reachable } from "../../plan/context.ts";
import { hasOnlyC } from "../../plan/required/pins.ts";
import type { Captured } from "../../process/capture.ts";
import { capture } from "../../process/capture.ts";
import { buildNamed } from "../../project/lookup.ts";
import { namesStore } from "../../requires/store.ts";
import { isHeader } from "../../source/languages.ts";
import { findReferences } from "../../source/references.ts";
import { standardFor } from "../../toolchain/compile/standards.ts";
import { describeToolchain } from "../../toolchain/description.ts";
import { movedFlags } from "../../toolchain/flags/named.ts";
import { forCompiling } from "../../toolchain/flags/route.ts";
import type { Invocation, LoadedProject } from "../invocation.ts";
import { withPlanContext } from "../steps/context.ts";

const MOST_TRIED = 6;
const PRIVATE =
  /(^|[/_.-])(internal|private|priv|details?|impl|config|conf|export|version|compat|port|fwd|inl)(?![a-z])/i;

/** The names by which the headers in these folders are included, each with its file. */
export function headersIn(folders: readonly string[]): Map<string, string> {
  const entries = folders.flatMap((folder) =>
    pathsBelow(folder).flatMap((name): [string, string][] => {
      const isWanted =
        isHeader(name) || (namesStore(folder) && folder.includes("/prefix/") && !basename(name).includes("."));
      return isWanted && !name.startsWith(".") && statOf(within(folder, name))?.isFile()
        ? [[name, within(folder, name)]]
        : [];
    }),
  );
  return new Map(entries.reverse());
}

/** The folders in which a build finds the headers of these libraries, but not those of the libraries that they need. */
export function includeFoldersOf(units: readonly Unit[]): string[] {
  return units.flatMap(({ settings: { publicIdirs, required } }) =>
    publicIdirs.filter((folder) => !required?.prefixes.slice(1).some((prefix) => folder.startsWith(prefix))),
  );
}

/** The macro under which a header has the code of its library, as in `#ifdef NAME_IMPLEMENTATION`. */
export function implementationMacro(text: string): string | undefined {
  return /^\s*#\s*if(?:def\s+|\s+defined\s*\(?\s*)(\w+_IMPL(?:EMENTATION)?)\b/m.exec(text)?.[1];
}

/** The last lines of `smake add`. */
export async function howToInclude(
  invocation: Invocation,
  loaded: LoadedProject,
  { name, user }: { readonly name: string; readonly user: string },
  units: readonly Unit[],
  tree: LibraryTree,
): Promise<string[]> {
  const headers = headersIn(includeFoldersOf(units));
  const [first] = units;
  if (first === undefined || headers.size === 0) return [`'${name}' offers no header`];

  const { build } = buildNamed(loaded.project, implied(user));
  const isOnlyC = hasOnlyC(build);
  const { toolchain, cwd } = first.settings;
  const tools = await withPlanContext(invocation, loaded, [], (context) => describeToolchain(toolchain, cwd, context));
  const all = reachable(units).map(({ settings }) => settings);
  const flags = all.flatMap((each) => [
    ...movedFlags(each.publicFlags, each.cwd, (path) => resolve(path)),
    ...each.publicIdirs.map((folder) => `-I${resolve(folder)}`),
    ...distinctDefines(each.build.publicDefines).map((define) => `-D${define}`),
  ]);
  const compile = (lines: readonly string[], language: "c" | "c++"): Promise<Captured> =>
    inTemporaryFolder(async (folder) => {
      const [compiler, own] = language === "c" ? [tools.cc, tools.cflags] : [tools.cxx, tools.cxxflags];
      const oldest = all.flatMap((each) => [...each.publicStandards, ...each.floorStandards]);
      const standard = standardFor(language, namedStandards(build), namedStandards(build).length > 0 ? oldest : []);
      const file = `${folder}/first.${language === "c" ? "c" : "cpp"}`;
      writeFile(file, `${lines.join("\n")}\n`);
      const words = [
        ...(standard ? [`-std=${standard}`] : []),
        ...forCompiling([...own, ...flags], language, () => undefined),
      ];
      return capture([...(compiler ?? ["false"]), ...words, "-w", "-fsyntax-only", file], folder);
    });

  const candidates = ranked(headers, name, tree, isOnlyC).slice(0, MOST_TRIED);
  // A header that is made while the project builds is not there yet, so nothing that includes it can be tried.
  const canTry = reachable(units).every(({ provides }) => provides.length === 0);
  for (const header of candidates) {
    for (const language of isOnlyC ? (["c", "c++"] as const) : (["c++", "c"] as const)) {
      // An older header leaves it to its user to declare FILE and size_t.
      for (const lines of [[`#include <${header}>`], ["#include <stdio.h>", `#include <${header}>`]]) {
        const { status, stderr } = canTry ? await compile(lines, language) : { status: 0, stderr: "" };
        // The library's main header may want a macro first, and then says so itself.
        const demand = /error: (?:#error )?"?(.*\b[A-Z\d]+_[A-Z\d_]+\b.*\bdefined?\b.*?)"?$/m.exec(stderr)?.[1];
        if (demand && looseName(stem(header)) === looseName(name))
          return [`its header says: ${demand}`, `to use it then: ${lines[0]}`];
        if (status !== 0) continue;
        const found = implementationMacro(readText(headers.get(header) as string));
        const macro = found && !tree.ownSources().some((path) => tree.text(path).includes(found)) ? found : undefined;
        const isOther = isOnlyC === (language === "c++");
        return [
          ...(isOther
            ? [`it needs a source in ${isOnlyC ? "C++" : "C"}, listed under the 'sources' of '${user}'`]
            : []),
          ...(macro ? [`in one source, put '#define ${macro}' before its header`] : []),
          `to use it: ${lines.join(" and then ")}`,
        ];
      }
    }
  }
  return [
    `its headers, such as <${candidates[0]}>, do not compile by themselves; its manual may name what has to come first`,
  ];
}

/** The likeliest comes first: one that bears its name, that its README or its examples include, or that lies on top. */
function ranked(headers: ReadonlyMap<string, string>, library: string, tree: LibraryTree, isOnlyC: boolean): string[] {
  const readme = tree.files.filter((path) => /^readme/i.test(path)).map((path) => tree.text(path));
  const shown = readme.flatMap((text) => [...text.matchAll(/#\s*include\s*[<"]([^>"\n]+)/g)].map(([, name]) => name));
  const includes = memoized((name: string) => findReferences(readText(headers.get(name) as string)).includes.length);
  const used = groupBy(
    tree.users().flatMap((path) => findReferences(tree.text(path)).includes),
    ({ name }) => basename(name),
  );
  const own = looseName(library);
  const isExtra = (name: string): boolean => {
    const path = below(tree.top, headers.get(name) as string) ?? name;
    return path.split("/").slice(0, -1).some(isBeside) || isFor(path, "vendored");
  };
  const rankOf = (name: string): number[] => {
    const loose = looseName(stem(name));
    return [
      Number(isExtra(name)),
      -Number(loose === own),
      -Number(shown.includes(name)),
      Number(PRIVATE.test(name)),
      -(used.get(basename(name))?.length ?? 0),
      -Number(loose.length > 1 && (own.includes(loose) || loose.includes(own))),
      name.split("/").length,
      Number(isOnlyC !== name.endsWith(".h")),
    ];
  };
  const ranks = new Map([...headers.keys()].map((name) => [name, rankOf(name)]));
  const order = (a: string, b: string): number => compareInTurn(ranks.get(a) ?? [], ranks.get(b) ?? []);
  const best = [...headers.keys()].sort(order).slice(0, 40);
  return best.sort((a, b) => order(a, b) || includes(b) - includes(a) || a.length - b.length);
}
