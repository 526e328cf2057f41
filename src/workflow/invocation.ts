// One run of smake: what every step and command is given.

import { resolve } from "node:path";
import { memoized } from "../base/collections.ts";
import type { Tuning } from "../plan/accelerate/tuning.ts";
import { loadProject } from "../project/load.ts";
import { LOCAL_FILE, type Location } from "../project/locate.ts";
import type { Project } from "../project/model.ts";
import type { Reporter } from "../terminal/reporter.ts";
import type { Screen } from "../terminal/screen.ts";
import type { ToolchainSpec } from "../toolchain/choose/spec.ts";
import { FileTable } from "../world/files.ts";
import type { Ran } from "../world/premise.ts";
import { setVariables } from "../world/variables.ts";
import { World } from "../world/world.ts";
import type { Comparison, Request } from "./request.ts";

/** What the entry has found out, as plain data: it and the rest of smake are bundled apart. */
export interface Start {
  readonly startedIn: string;
  readonly ran: Ran;
  readonly receipt?: Comparison;
}

export interface LoadedProject {
  readonly project: Project;
  readonly world: World;
  /** The one that the user has chosen, with -t or in smake.local.yaml. */
  readonly toolchain?: ToolchainSpec;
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

/** Takes back the variables that the last project to be read has set. Watch mode reads one again and again. */
let putBackVariables: (() => void) | undefined;

export function loader(
  request: Request,
  { file }: Location,
  world: World = new World(new FileTable()),
): Invocation["load"] {
  const load = async (): Promise<LoadedProject> => {
    putBackVariables?.();
    // A premise about content is checked before any command is run, and a command may read a kept option.
    world.digest(LOCAL_FILE);
    const read = await loadProject("", world, request, file === undefined ? undefined : [file]);
    const hasChoice = request.toolchain !== undefined || world.kind(LOCAL_FILE) !== "absent";
    const loaded = hasChoice
      ? await (await import("./toolchain.ts")).withToolchain(read, request, world)
      : { project: read };
    putBackVariables = setVariables(loaded.project);
    return { ...loaded, world };
  };
  return memoized<void, Promise<LoadedProject>>(load);
}

/** A path from the command line, which means it from where the user stands. */
export function userPath({ request }: Invocation, path: string): string {
  return resolve(request.folder, path);
}
