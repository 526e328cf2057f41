// What a run is asked to build and where: the part of start-up that the shortcut and the full path share.
import { basename, dirname, resolve } from "node:path";
import type { Diagnostic } from "../base/diagnostic.ts";
import type { Goal } from "../base/goal.ts";
import type { Consultation } from "../base/premises.ts";
import { type Location, locateProject } from "../project/locate.ts";
import type { Arguments } from "./arguments.ts";

/** What a receipt keeps of a finished build. */
export interface BuildSummary {
  readonly title: string;
  readonly command: "build" | "run" | "default";
  readonly goals: readonly Goal[];
  readonly warnings: readonly Diagnostic[];
  /** The files can be judged only after the prebuild has run. */
  readonly hasPrebuild: boolean;
}

/** What the entry has found out, as plain data: it and the rest of smake are bundled apart. */
export interface Start {
  readonly argv: readonly string[];
  readonly startedIn: string;
  readonly ranAlready: Consultation[];
  readonly upToDate?: BuildSummary;
}

/** Where -C leads. */
export function workingFolder(args: Arguments, startedIn: string): string {
  return resolve(startedIn, ...args.directories);
}

/** Changes to the project's folder, and sets the command line's variables in the environment. */
export function enterProject(args: Arguments, startedIn: string): Location {
  process.chdir(workingFolder(args, startedIn));
  const { file } = args.values;
  const location =
    file === undefined ? locateProject(process.cwd()) : { root: dirname(resolve(file)), file: basename(file) };
  process.chdir(location.root);
  process.env.PWD = process.cwd();
  for (const variable of args.variables) {
    process.env[variable.slice(0, variable.indexOf("="))] = variable.slice(variable.indexOf("=") + 1);
  }
  return location;
}

/** Everything on the command line that can change what is built. */
export function requestKey({ command, words, variables, values }: Arguments, { file }: Location): string {
  return JSON.stringify([SMAKE_BUILD_ID, process.cwd(), file, command, words, variables, values.mode, values.fast]);
}
