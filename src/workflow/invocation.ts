// One run of smake: what every step and command is given.
import { resolve } from "node:path";
import type { Tuning } from "../plan/accelerate/tuning.ts";
import { loadProject } from "../project/load.ts";
import type { Location } from "../project/locate.ts";
import type { Project } from "../project/model.ts";
import type { Reporter } from "../terminal/reporter.ts";
import type { Screen } from "../terminal/screen.ts";
import { FileTable } from "../world/files.ts";
import type { Ran } from "../world/premise.ts";
import { World } from "../world/world.ts";
import type { Request, Summary } from "./request.ts";

/** What the entry has found out, as plain data: it and the rest of smake are bundled apart. */
export interface Start {
  readonly startedIn: string;
  readonly ran: Ran;
  /** From a receipt that holds. */
  readonly receipt?: Summary;
}

export interface LoadedProject {
  readonly project: Project;
  readonly world: World;
}

export interface Invocation {
  readonly start: Start;
  readonly request: Request;
  readonly location: Location;
  readonly screen: Screen;
  readonly reporter: Reporter;
  /** Fires when a signal asks smake to stop. */
  readonly cancel: AbortSignal;
  readonly files: FileTable;
  readonly tuning: Tuning;
  /** The project, read at most once. */
  readonly load: () => Promise<LoadedProject>;
}

export function loader(
  request: Request,
  { file }: Location,
  world: World = new World(new FileTable()),
): Invocation["load"] {
  let loading: Promise<Project> | undefined;
  return async () => {
    loading ??= loadProject("", world, request, file === undefined ? undefined : [file]);
    return { project: await loading, world };
  };
}

/** A path from the command line, which means it from where the user stands. */
export function userPath({ request }: Invocation, path: string): string {
  return resolve(request.folder, path);
}
