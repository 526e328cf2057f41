// Picks the reader for a project's format. Each is loaded only when it is needed.
import { within } from "../base/paths.ts";
import type { Premises } from "../base/premises.ts";
import { PROJECT_FILES } from "./locate.ts";
import type { Project } from "./model.ts";

/** Without `file`, the folder's preferred project file is read, or else the folder is taken as bare sources. */
export async function loadProject(folder: string, file: string | undefined, premises: Premises): Promise<Project> {
  const name = file ?? PROJECT_FILES.find((candidate) => premises.kind(within(folder, candidate)) === "file");
  if (name === undefined) return (await import("./bare-folder.ts")).readBareFolder(folder, premises);
  return (await import("./smake-yaml.ts")).readSmakeYaml(within(folder, name), premises);
}
