// After a compile or a link has failed, says where a required library has the header or the symbol that was missing.
// The engine knows only commands, so this plans the project again to learn what each build was given.

import { basename, relative, resolve } from "node:path";
import { stripVTControlCharacters } from "node:util";
import type { Action } from "../../action/action.ts";
import { LibraryTree, looseName } from "../../bare/library.ts";
import { seemsToDefine } from "../../bare/uncompiled.ts";
import { memoized } from "../../base/collections.ts";
import type { Diagnostic } from "../../base/diagnostic.ts";
import { below, folderOf, stem } from "../../base/paths.ts";
import { readText } from "../../base/read.ts";
import { escapeRegExp } from "../../base/regexp.ts";
import type { Unit } from "../../plan/context.ts";
import { reachable } from "../../plan/context.ts";
import { Planner } from "../../plan/planner.ts";
import type { RequiredLibrary } from "../../project/model.ts";
import { inline } from "../../project/yaml/edit.ts";
import { Libraries } from "../../requires/libraries.ts";
import { namesStore } from "../../requires/store.ts";
import { hasOwnTool } from "../../requires/tools/knowledge.ts";
import { librariesIn } from "../../requires/tools/packages.ts";
import { turnSwitch } from "../../requires/tools/switches.ts";
import { codeOnly } from "../../source/c-text.ts";
import { isHeader, languageOf, linkName } from "../../source/languages.ts";
import { plainNameOf, symbolsOf, undefinedIn } from "../../toolchain/link/symbols.ts";
import { FileTable } from "../../world/files.ts";
import { World } from "../../world/world.ts";
import type { Invocation } from "../invocation.ts";
import { withPlanContext } from "../steps/context.ts";
import type { Planned } from "../steps/plan.ts";
import { select } from "../steps/select.ts";
import { headersIn, implementationMacro, includeFoldersOf } from "./first-header.ts";

const MISSING_HEADER = /fatal error: '?([^\s:']+)'?(?:: No such file or directory| file not found)/;
const UNKNOWN_NAME = /^(\S+?):\d+:\d+: error: (unknown type name|.*undeclared|.*incomplete type|storage size)/m;
const MOST_SYMBOLS = 8;

/** A required library, as one failed build sees it. */
interface Seen {
  readonly library: RequiredLibrary;
  readonly name: string;
  /** Those of its builds that the failed one depends on. */
  readonly units: readonly Unit[];
  /** The files of its source, by their paths from the top, less those of its tests and examples. */
  readonly files: () => readonly string[];
}

export async function adviseOnLibraries(invocation: Invocation, planned: Planned): Promise<void> {
  const failures = invocation.reporter.failures.flatMap(({ job, output = "" }) => {
    const text = stripVTControlCharacters(output);
    return MISSING_HEADER.test(text) || UNKNOWN_NAME.test(text) || undefinedIn(text).length > 0 ? { job, text } : [];
  });
  if (failures.length === 0) return;

  const selection = planned.fresh?.selection ?? (await select(invocation, await invocation.load()));
  const advice = await withPlanContext(invocation, selection, [], async (context) => {
    const plan = planned.fresh?.plan ?? (await new Planner(selection.project, context).plan(selection.goals));
    const units = reachable(plan.goals.map(({ unit }) => unit));
    // As in a dry run, nothing is fetched for this.
    const libraries = new Libraries(selection.project, { ...context, outside: { ...context.outside, dryRun: true } });
    const found: Diagnostic[] = [];
    for (const { job, text } of failures.slice(0, MOST_SYMBOLS)) {
      const unit = units.find(({ settings }) => settings.owner === job.rule.owner);
      if (unit === undefined) continue;
      const all = [...(await libraries.everything(unit.settings.project))].map(([name, library]): Seen => {
        const isOwn = ({ settings }: Unit): boolean =>
          (settings.build.foreign?.library.requirement.name.text ?? settings.project.requiredAs) === name;
        const files = memoized<void, readonly string[]>(
          () => new LibraryTree(library.folder, name, new World(new FileTable())).files,
        );
        return { name, library, units: reachable([unit]).filter(isOwn), files };
      });
      all.sort((a, b) => b.units.length - a.units.length);
      found.push(...(job.kind === "link" ? await forLink(text, unit, all) : forCompile(text, job, unit, all)));
    }
    return found;
  });
  invocation.reporter.diagnose(advice);
}

function hint(message: string, remedy: string): Diagnostic[] {
  return [{ severity: "note", message, remedy }];
}

function listIt(name: string, { settings }: Unit): string {
  return `add '${name}' to the 'dependencies' of '${settings.build.name}'`;
}

function forCompile(output: string, { rule }: Action, unit: Unit, all: readonly Seen[]): Diagnostic[] {
  const wanted = MISSING_HEADER.exec(output)?.[1];
  if (wanted === undefined) {
    const [, file = ""] = UNKNOWN_NAME.exec(output) ?? [];
    const strict = rule.flags.findLast((word) => word.startsWith("-std="))?.match(/^-std=c(\d\w)$/)?.[1];
    const owner = all.find(({ units }) =>
      includeFoldersOf(units).some((folder) => below(resolve(folder), resolve(rule.cwd, file))),
    );
    if (strict === undefined || owner === undefined) return [];
    return hint(
      `the standard c${strict} hides POSIX, which the headers of '${owner.name}' may need`,
      `write 'standard: gnu${strict}'`,
    );
  }

  // A name with a folder in it means another library's header, unless one path is the end of the other.
  const isAlike = (name: string): boolean => {
    const [has, asked] = [`/${name}`.toLowerCase(), `/${wanted}`.toLowerCase()];
    const isOfLibrary = all.some((each) => looseName(each.name) === looseName(folderOf(wanted)));
    return (
      has.endsWith(asked) ||
      (basename(has) === basename(asked) && (isOfLibrary || (!name.includes("/") && all.length === 1)))
    );
  };
  const includer = resolve(rule.cwd, /^(\S+?):\d+:\d+: fatal error/m.exec(output)?.[1] ?? "");
  const isUsersLine =
    !namesStore(includer) &&
    !all.some(({ units }) =>
      includeFoldersOf(units).some((folder) => resolve(folder) !== process.cwd() && below(resolve(folder), includer)),
    );
  const endsAsWanted = (name: string): boolean => `/${name}`.endsWith(`/${wanted}`);
  const closest = (names: readonly string[]): string | undefined => {
    const shortestFirst = names.filter(isAlike).sort((a, b) => a.length - b.length);
    return shortestFirst.find(endsAsWanted) ?? shortestFirst[0];
  };
  for (const { name, library, units } of all) {
    const header = closest([
      ...headersIn(units.length > 0 ? includeFoldersOf(units) : (library.includeFolders ?? [])).keys(),
    ]);
    const steps = [
      ...(units.length === 0 ? [listIt(name, unit)] : []),
      ...(header === wanted ? [] : [`write '#include <${header}>'`]),
    ];
    if (header !== undefined && steps.length > 0 && (isUsersLine || header === wanted))
      return hint(`'${name}' has the header ${header}`, steps.join(", and "));
  }

  for (const { name, library, units, files } of all) {
    const path = closest(files()) ?? closest(files().map((each) => each.replace(/\.(in|cmake\w*)$/, "")));
    if (path === undefined) continue;
    const message = `'${name}' has ${path} in its source`;
    if (units.length === 0) return hint(message, listIt(name, unit));
    if (!files().includes(path))
      return hint(`'${name}' has a template for ${path}, and has not installed it`, forSwitches(units, path));

    const fits = endsAsWanted(path);
    const folder = (fits ? path.slice(0, -wanted.length).replace(/\/$/, "") : folderOf(path)) || ".";
    const rename = fits ? "" : `, and write '#include <${basename(path)}>'`;
    const { git, ref, url, path: local, build, subdir } = library.requirement;
    if (build) {
      const folders = [
        ...(units[0]?.settings.build.publicIdirs ?? []).map(({ text }) => text),
        relative(subdir?.text ?? "", folder) || ".",
      ];
      return hint(
        `${message}, in no folder that its 'build' offers`,
        `give that build 'public: ${inline({ idirs: folders })}'${rename}`,
      );
    }
    const entry = inline({
      git: git?.text,
      ref: ref?.text,
      url: url?.text,
      path: local?.text,
      subdir: folder === "." ? undefined : folder,
      system: "headers",
    });
    const remedy = `to include it all the same, put '${name}-headers: ${entry}' under 'requires', and ${listIt(`${name}-headers`, unit)}${rename}`;
    return hint(
      `${message}, and does not offer it`,
      [forSwitches(units, path), remedy].filter((line) => line).join("\n  "),
    );
  }
  return [];
}

/** Empty if none of the library's switches is off. */
function forSwitches([unit]: readonly Unit[], path: string): string {
  const switches = unit?.settings.required?.built?.switches?.filter(([, isOn]) => !isOn) ?? [];
  const advice = turnSwitch(switches, path, unit?.settings.build.name ?? "");
  const names = switches.slice(0, 12).map(([name]) => name);
  return (
    advice ??
    (names.length > 0
      ? `its manual may name a switch for that, to set under 'with'; those that are off are ${names.join(", ")}`
      : "")
  );
}

async function forLink(output: string, unit: Unit, all: readonly Seen[]): Promise<Diagnostic[]> {
  const symbols = undefinedIn(output)
    .filter((symbol) => symbol !== "main")
    .slice(0, MOST_SYMBOLS);
  for (const seen of all) {
    const found = (await inOtherArchive(symbols, seen, unit)) ?? inSource(symbols, seen, unit);
    if (found) return found;
  }
  return [];
}

/** For a library of which the build has picked one part, or whose header lacks `extern "C"`. */
async function inOtherArchive(
  symbols: readonly string[],
  { name, units }: Seen,
  unit: Unit,
): Promise<Diagnostic[] | undefined> {
  const [prefix] = units[0]?.settings.required?.prefixes ?? [];
  const linked = units.flatMap(({ settings }) => settings.libraries);
  for (const [path, { strong, weak }] of await symbolsOf(["nm"], prefix ? librariesIn(prefix) : [])) {
    const symbol = symbols.find((each) => strong.has(each) || weak.has(each));
    if (symbol && !linked.includes(path)) {
      const isPicked = units.every(({ settings }) => settings.build.foreign?.target);
      return hint(
        `'${name}' has ${symbol} in ${basename(path)}, which is not linked`,
        listIt(isPicked ? name : `${name}:${linkName(path).slice(2)}`, unit),
      );
    }
    const ofC = symbols
      .map((each) => each.replace(/\(.*/, ""))
      .find((each) => !symbols.includes(each) && strong.has(each));
    if (ofC)
      return hint(
        `'${name}' defines ${ofC} in C, and it is called from C++`,
        'include its header inside extern "C" { }',
      );
  }
  return undefined;
}

function inSource(
  symbols: readonly string[],
  { name, library, units, files }: Seen,
  unit: Unit,
): Diagnostic[] | undefined {
  const code = files().filter((path) => languageOf(path) || isHeader(path));
  const compiled = units.flatMap(({ groups }) => groups.flatMap(({ sources }) => sources));
  for (const path of code.toSorted((a, b) => Number(isHeader(a)) - Number(isHeader(b)))) {
    const text = readText(`${library.folder}/${path}`);
    const macro = isHeader(path) ? implementationMacro(text) : undefined;
    const mentioned = isHeader(path) && !macro ? [] : symbols.filter((each) => text.includes(plainNameOf(each)));
    const bare = mentioned.length > 0 ? codeOnly(text).replace(/^[ \t]*#.*|^extern\b.*;/gm, "") : "";
    const symbol = mentioned.find((each) => seemsToDefine({ code: bare }, plainNameOf(each)));
    if (symbol === undefined) continue;

    const message = `'${name}' defines ${symbol} in ${path}`;
    const { build, subdir } = library.requirement;
    const local = relative(subdir?.text ?? "", path);
    const choice = units[0]?.settings.required?.built?.choice;
    if (units.length === 0) return hint(message, listIt(name, unit));
    if (macro) return hint(message, `in one source, put '#define ${macro}' before you include that header`);
    const archives = units.flatMap(({ settings }) => settings.libraries.filter((word) => word.endsWith(".a")));
    const member = new RegExp(`(^|[^a-z\\d])(${[basename(path), stem(path)].map(escapeRegExp).join("|")})\\.o(bj)?/`);
    const isMember = !choice && archives.some((archive) => member.test(readText(archive)));
    if (isMember || compiled.some((source) => source.endsWith(`/${local}`)) || choice?.sources.includes(local)) {
      const key = build ? "'defines' of its 'build'" : "'CFLAGS' or 'CXXFLAGS' of its 'with'";
      return hint(
        `${message}, which is compiled, so an #if may leave it out`,
        [`put the macro that it wants among the ${key}`, forSwitches(units, `${path} ${symbol}`)]
          .filter((line) => line)
          .join("\n  or "),
      );
    }
    if (build) {
      const isExcluded = build.excludes.some(({ text }) => text === local);
      return hint(
        `${message}, which its 'build' leaves out`,
        isExcluded ? `take ${local} out of its 'excludes'` : `add ${local} to its 'sources'`,
      );
    }

    const reason = choice?.leftOut.find(([source]) => source === local)?.[1];
    if (choice?.broken.includes(local))
      return hint(
        `${message}, which cannot be compiled: ${reason}`,
        "install or add what that needs, or give the library the flags for it, as in 'with: { CFLAGS: -DNAME }'",
      );
    if (choice) {
      const keys = inline({
        sources: [...choice.sources, local],
        ...(choice.idirs.length > 0 && { idirs: choice.idirs.map((each) => each || ".") }),
      });
      return hint(
        `${message}, which is left out${reason ? `: ${reason}` : ""}`,
        `to choose its sources yourself, give it 'build: ${keys}' and no 'system'`,
      );
    }
    if (!hasOwnTool(library) && !library.builds?.length)
      return hint(`${message}, but is taken for a library of headers`, "give it 'system: sources'");
    if (hasOwnTool(library) && !units[0]?.settings.required?.prefixes.length)
      return hint(`${message}, but only its headers are used`, "the warning above says why");
    const remedy = forSwitches(units, path) || "to have all its sources compiled, give it 'system: sources'";
    return hint(`${message}, and its own build leaves that out`, remedy);
  }
  return undefined;
}
