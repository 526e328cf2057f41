// One run of smake: what every step and command is given.

import { resolve } from "node:path";
import { implied } from "../base/item.ts";
import type { Tuning } from "../plan/accelerate/tuning.ts";
import { loadProject } from "../project/load.ts";
import type { Location } from "../project/locate.ts";
import { LOCAL_FILE } from "../project/locate.ts";
import type { Project } from "../project/model.ts";
import type { Reporter } from "../terminal/reporter.ts";
import type { Screen } from "../terminal/screen.ts";
import type { ToolchainSpec } from "../toolchain/choose/spec.ts";
import { FileTable } from "../world/files.ts";
import type { Ran } from "../world/premise.ts";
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

export function loader(
  request: Request,
  { file }: Location,
  world: World = new World(new FileTable()),
): Invocation["load"] {
  const load = async (): Promise<LoadedProject> => {
    const project = await loadProject("", world, request, file === undefined ? undefined : [file]);
    const hasLocal = request.toolchain === undefined && world.kind(LOCAL_FILE) !== "absent";
    const kept = hasLocal ? (await import("../project/yaml/local.ts")).readLocal(world, []).toolchain : undefined;
    const name = request.toolchain ? implied(request.toolchain) : kept;
    return {
      project,
      world,
      toolchain:
        name && (await import("../toolchain/choose/spec.ts")).findSpec(name, project.toolchains ?? new Map(), world),
    };
  };
  let loading: Promise<LoadedProject> | undefined;
  return () => {
    loading ??= load();
    return loading;
  };
}

/** A path from the command line, which means it from where the user stands. */
export function userPath({ request }: Invocation, path: string): string {
  return resolve(request.folder, path);
}
