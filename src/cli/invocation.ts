// What every command is given.
import { resolve } from "node:path";
import { FileTable } from "../base/files.ts";
import { Premises } from "../base/premises.ts";
import { loadProject } from "../project/load.ts";
import type { Location } from "../project/locate.ts";
import type { Project } from "../project/model.ts";
import type { Reporter } from "../terminal/reporter.ts";
import type { Screen } from "../terminal/screen.ts";
import type { Arguments } from "./arguments.ts";
import { type Start, workingFolder } from "./request.ts";

export interface LoadedProject {
  readonly project: Project;
  readonly premises: Premises;
}

export interface Surroundings {
  readonly start: Start;
  readonly args: Arguments;
  readonly location: Location;
  readonly screen: Screen;
  readonly reporter: Reporter;
  /** Fires when a signal asks smake to stop. */
  readonly cancel: AbortSignal;
}

export interface Invocation extends Surroundings {
  readonly files: FileTable;
  /** The project, read at most once. */
  readonly load: () => Promise<LoadedProject>;
  /** A path from the command line, which means it from where the user stands. */
  readonly userPath: (path: string) => string;
}

export type CommandHandler = (invocation: Invocation, words: readonly string[]) => Promise<number>;

export function newInvocation(surroundings: Surroundings): Invocation {
  const { args, start } = surroundings;
  const files = new FileTable();
  let loaded: Promise<LoadedProject> | undefined;
  const load = (): Promise<LoadedProject> => {
    loaded ??= readProject(surroundings, new Premises(files, start.ranAlready));
    return loaded;
  };
  return { ...surroundings, files, load, userPath: (path) => resolve(workingFolder(args, start.startedIn), path) };
}

export async function readProject(
  { args, location: { file } }: Pick<Surroundings, "args" | "location">,
  premises: Premises,
): Promise<LoadedProject> {
  return { project: await loadProject("", premises, args, file === undefined ? undefined : [file]), premises };
}
