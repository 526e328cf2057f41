// Picks the reader for a project's format. Each is loaded only when it is needed.
import { badInput } from "../base/diagnostic.ts";
import { within } from "../base/paths.ts";
import type { World } from "../world/world.ts";
import { formatOf, PROJECT_FILES } from "./locate.ts";
import type { LoadOptions, Project } from "./model.ts";

/** Reads the first of `candidates` that is in the folder, or else takes the folder as bare sources. */
export async function loadProject(
  folder: string,
  world: World,
  options: LoadOptions,
  candidates: readonly string[] = PROJECT_FILES,
): Promise<Project> {
  const name = candidates.find((candidate) => world.kind(within(folder, candidate)) === "file");
  if (name === undefined) {
    if (candidates.length === 1) throw badInput(`${candidates[0]} is not there any more`, "put it back");
    return (await import("./bare.ts")).readBareFolder(folder, world, options);
  }
  const file = within(folder, name);
  switch (formatOf(name)) {
    case "yaml":
      return (await import("./yaml/read.ts")).readSmakeYaml(file, world, options);
    case "json":
      return (await import("./json/read.ts")).readSmakeJson(file, world);
    case "make":
      return (await import("./smakefile/read.ts")).readSmakefile(file, world, options);
  }
}
