// `smake import`.

import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { badInput, note, warning } from "../../base/diagnostic.ts";
import { implied } from "../../base/item.ts";
import { statOf } from "../../base/stamp.ts";
import { convertCmake } from "../../import/convert.ts";
import { PROJECT_FILES } from "../../project/locate.ts";
import { projectOf } from "../../project/model.ts";
import { exportPath, writeExport } from "../../workflow/export/write.ts";
import { inquire } from "../../workflow/steps/inquire.ts";
import { FileTable } from "../../world/files.ts";
import { requireProgram } from "../../world/programs.ts";
import { World } from "../../world/world.ts";
import type { CommandHandler } from "../dispatch.ts";

/** Works in the current folder, even if a parent has a project. */
export const importProject: CommandHandler = async (invocation) => {
  const { request, reporter } = invocation;
  if (request.words.length > 0)
    throw badInput("'import' takes no name", "run it in the folder that has CMakeLists.txt, or name that with -C");
  process.chdir(request.folder);
  if (!statOf("CMakeLists.txt")?.isFile())
    throw badInput("there is no CMakeLists.txt here", "run 'smake import' at the top of a CMake project");
  const existing =
    request.force || request.output !== undefined ? undefined : PROJECT_FILES.find((name) => existsSync(name));
  if (existing)
    throw badInput(
      `${existing} already exists, and 'import' overwrites nothing`,
      "replace it with --force, or print the result with -o -",
    );
  if (request.dryRun) {
    reporter.say("would have CMake configure this project, and write smake.yaml");
    return 0;
  }
  const world = new World(new FileTable());
  requireProgram("cmake", "", implied(""), "the program that reads this project", world);
  const loaded = { project: projectOf("", [], [], []), world };
  const { text, kept, missing, remarks } = await inquire(invocation, loaded, [], (context) =>
    convertCmake(request.variables, context),
  );
  reporter.hideBar();
  for (const [path, bytes] of request.output === "-" ? [] : kept) {
    await writeExport(invocation, { path: resolve(path), text: bytes, isGenerated: (old) => old === bytes.toString() });
  }
  await writeExport(invocation, { path: exportPath(invocation, "smake.yaml"), text, isGenerated: () => false });
  reporter.diagnose([...remarks.map(note), ...missing.map((line) => warning(`not carried over: ${line}`))]);
  return 0;
};
