// Finds the project file. The up-to-date build runs this, so it imports next to nothing.
import { dirname, join } from "node:path";
import { statOf } from "../base/stamp.ts";

/** In order of preference. */
export const PROJECT_FILES: readonly string[] = ["smake.yaml", "smake.yml", "smake.json", "Smakefile"];

export const LOCAL_FILE = "smake.local.yaml";

export const DATABASE = "compile_commands.json";

export function formatOf(name: string): "yaml" | "json" | "make" {
  return /\.json$/i.test(name) ? "json" : /smakefile(?!.*\.ya?ml$)|\.mk$/i.test(name) ? "make" : "yaml";
}

export interface Location {
  readonly root: string;
  /** The project file's name in `root`. Undefined for a bare folder of sources. */
  readonly file: string | undefined;
}

/** Looks in `start`, which is absolute, and then in its parents. */
export function locateProject(start: string): Location {
  for (let root = start, last = ""; root !== last; last = root, root = dirname(root)) {
    const file = PROJECT_FILES.find((name) => statOf(join(root, name))?.isFile());
    if (file !== undefined) return { root, file };
  }
  return { root: start, file: undefined };
}
