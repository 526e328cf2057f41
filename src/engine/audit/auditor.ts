// Holds what smake recorded of a command against what the kernel saw it do.

import { realpathSync } from "node:fs";
import { basename, delimiter, dirname, join, resolve } from "node:path";
import type { Action } from "../../action/action.ts";
import { attempt } from "../../base/attempt.ts";
import { cached } from "../../base/collections.ts";
import { type Diagnostic, failure } from "../../base/diagnostic.ts";
import { ancestorsOf, below, folderOf, isSystemPath, operand, within } from "../../base/paths.ts";
import { statOf } from "../../base/stamp.ts";
import { stateFolder } from "../../base/state-folder.ts";
import { takeText } from "../../base/write.ts";
import { isHeader, isLinkable, isSharedLibrary } from "../../source/languages.ts";
import { EXECUTABLE, PRESENT } from "../../world/files.ts";
import type { Question } from "../../world/premise.ts";
import type { World } from "../../world/world.ts";
import type { Recorded } from "../track/run.ts";
import { readTrace, type Touched, underStrace } from "./strace.ts";

const USES = ["read", "missed", "wrote"] as const;
type Use = (typeof USES)[number];

/** A command that has run under strace, and the file that holds what was seen. */
export interface Traced {
  readonly action: Action;
  readonly trace: string;
}

export class Auditor {
  /** How many files it has found so far. */
  count = 0;
  private readonly realPaths = new Map<string, string>();

  /** `world` has the plan's premises, which cover the tools' own files and the folders where a driver looks around. */
  constructor(private readonly world: World) {}

  /** `variables` are NAME=VALUE, and are set for the command but not for strace. */
  traced(argv: readonly string[], trace: string, variables?: readonly string[]): string[] {
    return underStrace(argv, trace, variables);
  }

  findings({ action, trace }: Traced, run: Recorded): Diagnostic[] {
    const { kind, rule, label } = action;
    this.realPaths.clear();
    const watched = this.premises("stamp");
    const touched = takeTrace(trace, resolve(rule.cwd));
    const facts = [...run.inputs, ...run.discovered.flatMap((group) => group.facts), ...run.outputs];
    const real = (paths: Iterable<string>): Set<string> => new Set([...paths].map((path) => this.real(path)));
    const [written, mentioned] = [real(touched.written), real(facts.map(([path]) => path))];
    const programs = this.premises("runnable");
    const contents = real(facts.flatMap(([path, value]) => (value === PRESENT || value === EXECUTABLE ? [] : path)));
    const missedFolders = new Set([...mentioned].flatMap(ancestorsOf));
    const counts =
      kind === "generate" ? this.countsForGenerator(touched) : this.countsForTool(action, touched, mentioned);

    const isScratch = (path: string): boolean => below(this.real(dirname(trace)), path) !== undefined;
    const outputs = real(run.outputs.map(([path]) => path));
    const among = (path: string, ...sets: ReadonlySet<string>[]): boolean => sets.some((set) => set.has(path));
    const unknown: Record<Use, string[]> = {
      read: [...real(touched.read)].filter((path) => isFile(path) && !among(path, written, contents, programs)),
      missed: [...real(touched.missed)].filter(
        (path) => !statOf(path) && !among(path, written, mentioned, missedFolders) && !isNoticed(path, action, watched),
      ),
      // Whatever is in the state folder is smake's, named or not.
      wrote: [...written].filter((path) => isFile(path) && !outputs.has(path) && !this.isInState(path)),
    };
    const findings = USES.flatMap((verb) =>
      unknown[verb]
        .filter((path) => !isScratch(path) && counts(path, verb))
        .map((path): Diagnostic => {
          const name = below(process.cwd(), path) ?? path;
          return finding(`${kind} ${label}`, verb, name, remedyFor(action, verb, operand(rule.cwd, name)));
        }),
    );
    this.count += findings.length;
    return findings;
  }

  /** The same for a command of a library's own tool. `isKnown` is asked about each file, by all the names that it has. */
  findingsOfTool(
    label: string,
    trace: string,
    cwd: string,
    isKnown: (names: string[], verb: Use) => boolean,
  ): Diagnostic[] {
    const { read, missed, written, executed } = takeTrace(trace, cwd);
    const isLoaded = (path: string): boolean => isSharedLibrary(path) && executed.has(this.real(path));
    // The loader looks for a tool's own libraries by names with a version, and then for the folders that lacked them.
    const ofLoader = new Set(
      [...missed].flatMap((path) => (/\.so\.\d[^/]*$/.test(path) ? [path, folderOf(path)] : [])),
    );
    const used: Record<Use, string[]> = {
      read: [...read].filter((path) => isFile(path) && !written.has(path) && !isLoaded(path)),
      missed: [...missed].filter((path) => !statOf(path) && !written.has(path) && !ofLoader.has(path)),
      wrote: [...written].filter(isFile),
    };
    const findings = USES.flatMap((verb) =>
      used[verb]
        .filter((path) => !isKnown([path, this.real(path)], verb))
        .map((path) =>
          finding(
            `library ${label}`,
            verb,
            path,
            verb === "wrote" ? undefined : "after a change to it, run 'smake cache clear'",
          ),
        ),
    );
    this.count += findings.length;
    return findings;
  }

  /** Of the system's own files only headers and libraries count, and not the tools' locales or their own libraries. */
  private countsForTool(
    { kind, rule }: Action,
    { executed }: Touched,
    mentioned: ReadonlySet<string>,
  ): (path: string, verb: Use) => boolean {
    const search = "search" in rule ? rule.search : undefined;
    const headerFolders = [...(search?.quote ?? []), ...(search?.angle ?? [])].map((folder) => this.real(folder));
    const libraryFolders = (kind === "link" ? rule.libraryPath : []).map((folder) => this.real(folder));
    const searched = new Set(
      [...headerFolders, ...libraryFolders].flatMap((folder) => [folder, ...ancestorsOf(folder)]),
    );
    const stemOf = (path: string): string => basename(path).replace(/\.(a|so)$/, "");
    const linked = new Set([...mentioned].map(stemOf));
    const isIdle = (path: string): boolean =>
      // gcc tries a precompiled form of every name until it has read a header, and some linkers try options as files.
      /\.gch$|\/-/.test(path) ||
      // With modules it asks whether each header is a header unit, which smake's mapper never makes one.
      /\/gcm\.cache(\/|$)|\/,\/.*\.gcm$/.test(path) ||
      // clang looks for the settings of Apple's SDK on any system.
      path === "/SDKSettings.json" ||
      searched.has(path) ||
      this.isOnPath(path) ||
      this.isInState(path);
    return (path, verb) => {
      if (verb === "missed" && isIdle(path)) return false;
      if (!isSystemPath(path) || below(process.cwd(), path) !== undefined) return true;
      if (executed.has(path)) return false;
      // A linker also looks for plugins of its own, and for what shared libraries need, only to check their symbols.
      const isWanted = verb !== "missed" || (linked.has(stemOf(path)) && !/\.so\.\d/.test(path));
      const isLibrary = isLinkable(path) && libraryFolders.includes(dirname(path)) && isWanted;
      return isLibrary || headerFolders.some((folder) => below(folder, path) !== undefined);
    };
  }

  /** An installed program's own files do not count, nor its settings in the home folder, nor what it looks for elsewhere. */
  private countsForGenerator({ executed, read, missed }: Touched): (path: string, verb: Use) => boolean {
    const here = process.cwd();
    const prefixes = [...executed].flatMap((path) => /^(.+)\/(s?bin|lib\w*|shims)\//.exec(path)?.[1] ?? []);
    const installations = prefixes.filter(
      (prefix) => prefix !== here && below(prefix, here) === undefined && below(here, prefix) === undefined,
    );
    // A tool may try the current folder before its own, as m4 does.
    const isTriedElsewhere = (path: string): boolean =>
      [...read, ...missed].some((other) => other !== path && other.endsWith(path.slice(here.length)));
    return (path, verb) => {
      if (/\/(__pycache__|pyvenv\.cfg$)/.test(path)) return false;
      const isHere = below(here, path) !== undefined;
      if (verb === "missed") return isHere && !this.isOnPath(path) && !isTriedElsewhere(path) && !this.isInState(path);
      const isSetting = path.startsWith(`${process.env.HOME}/.`);
      const isInstalled = isSystemPath(path) || installations.some((prefix) => below(prefix, path) !== undefined);
      return isHere || (!isSetting && !isInstalled);
    };
  }

  private isInState(path: string): boolean {
    return below(this.real(stateFolder()), path) !== undefined;
  }

  private isOnPath(path: string): boolean {
    const folders = (process.env.PATH ?? "").split(delimiter).map((folder) => this.real(folder));
    return !/\.[a-z]\w?$/.test(path) && folders.includes(dirname(path));
  }

  private premises(question: Question): Set<string> {
    return new Set(this.world.all().flatMap(([asked, subject]) => (asked === question ? this.real(subject) : [])));
  }

  /** Tools spell one file in many ways. For a missing one, this resolves as much of the path as exists. */
  private real(path: string): string {
    const absolute = within(process.cwd(), path);
    const byFolder = (): string => join(this.real(folderOf(absolute)), basename(absolute));
    return cached(this.realPaths, absolute, () => attempt(() => realpathSync.native(absolute)) ?? byFolder());
  }
}

/** Whether the plan would be made again if this file appeared, as for one in a folder where the driver looks around. */
function isNoticed(
  path: string,
  { kind, rule: { optionalInputs = [] } }: Action,
  watched: ReadonlySet<string>,
): boolean {
  if (kind === "generate" || watched.has(path)) return kind !== "generate";
  // A new plan changes nothing for a header or a library, which the driver leaves to others to find.
  const isLeftToTool =
    (isHeader(path) || /\.(a|so)$/.test(path)) && !optionalInputs.some((input) => basename(input) === basename(path));
  const ancestors = ancestorsOf(path);
  const existing = ancestors.findIndex((folder) => statOf(folder));
  return ancestors.slice(0, isLeftToTool ? existing : existing + 1).some((folder) => watched.has(folder));
}

/** Reads and removes the file in which strace has put what it saw. */
function takeTrace(trace: string, cwd: string): Touched {
  const touched = readTrace(takeText(trace) ?? "", cwd);
  if (touched.executed.size === 0)
    throw failure("strace recorded nothing", "it may not be allowed here, as in some containers");
  return touched;
}

function isFile(path: string): boolean {
  return statOf(path)?.isFile() ?? false;
}

function finding(job: string, verb: Use, name: string, remedy: string | undefined): Diagnostic {
  const message = `${job} ${verb === "missed" ? "looked for" : verb} ${name} without smake knowing`;
  return { severity: "error", message, remedy };
}

function remedyFor({ kind }: Action, verb: Use, name: string): string {
  if (kind === "generate" && verb !== "missed") {
    return `add it to the generator: ${verb === "read" ? "inputs" : "outputs"}: ${/^[\w./+-]+$/.test(name) ? name : JSON.stringify([name])}`;
  }
  if (verb === "wrote") return "smake will not make it again if it is deleted, and 'smake clean' leaves it";
  return `when it ${verb === "read" ? "changes" : "appears"}, run 'smake clean' and build with --no-cache`;
}
