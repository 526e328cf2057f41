// `smake import`.

import { chmodSync, existsSync, lstatSync } from "node:fs";
import { resolve } from "node:path";
import { badInput, diagnosticsOf, note, SmakeError, warning } from "../../base/diagnostic.ts";
import { implied } from "../../base/item.ts";
import { quoteCommand } from "../../base/shell.ts";
import { statOf } from "../../base/stamp.ts";
import { unknownName } from "../../base/suggest.ts";
import type { Conversion } from "../../import/convert.ts";
import { convertCmake } from "../../import/convert.ts";
import { writeKept } from "../../import/draft/kept.ts";
import { capture } from "../../process/capture.ts";
import { PROJECT_FILES } from "../../project/locate.ts";
import { projectOf } from "../../project/model.ts";
import { exportAs, writeExport } from "../../workflow/export/write.ts";
import type { Invocation } from "../../workflow/invocation.ts";
import { withPlanContext } from "../../workflow/steps/context.ts";
import { FileTable } from "../../world/files.ts";
import { requireProgram } from "../../world/programs.ts";
import { World } from "../../world/world.ts";
import type { CommandHandler } from "./handler.ts";

/** Works in the current folder, even if a parent has a project. */
export const importProject: CommandHandler = async (invocation, args) => {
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
  const preset = await presetFor(args.values.preset, invocation);
  const convert = (chosen: string | undefined): Promise<Conversion> => {
    const given = chosen === undefined ? [] : ["--preset", chosen];
    const command = quoteCommand(["smake", "import", ...given, ...request.variables]);
    const words = [...given, ...request.variables.map((variable) => `-D${variable}`)];
    return withPlanContext(invocation, loaded, [], (context) => convertCmake(words, command, context));
  };
  reporter.title = "import";
  reporter.showBar();
  const { text, kept, differences, remarks, totals } = await convert(preset)
    .catch((error) => {
      if (preset === undefined || args.values.preset !== undefined) throw error;
      reporter.diagnose([
        warning(`${diagnosticsOf(error)[0]?.message} with the preset '${preset}', so it is imported without`),
      ]);
      return convert(undefined);
    })
    .catch((error) => {
      const hint = "NAME=VALUE after 'import' sets one of its options, and --preset NAME chooses a preset";
      throw new SmakeError(
        diagnosticsOf(error).map((each) =>
          each.message.startsWith("CMake cannot") ? { ...each, remedy: `${each.remedy}\n  ${hint}` } : each,
        ),
        (error as SmakeError).status,
      );
    });
  reporter.hideBar();
  for (const [path, bytes] of request.output === "-" ? [] : kept) {
    const isThere = lstatSync(path, { throwIfNoEntry: false }) !== undefined;
    if (typeof bytes !== "string")
      await writeExport(invocation, {
        path: resolve(path),
        text: bytes,
        isGenerated: (old) => old === bytes.toString(),
      });
    else if (!isThere || request.force) writeKept(path, bytes);
    if (typeof bytes !== "string" && bytes.toString().startsWith("#!")) chmodSync(path, 0o755);
  }
  await exportAs(invocation, "smake.yaml", text, () => false);
  reporter.diagnose([...remarks.map(note), ...differences.map((line) => warning(`not carried over: ${line}`))]);
  reporter.say(totals);
  return 0;
};

/** Without a choice, the project's only preset is taken, or the one that it calls "default". */
async function presetFor(chosen: string | undefined, { reporter }: Invocation): Promise<string | undefined> {
  const hasPresets = ["CMakePresets.json", "CMakeUserPresets.json"].some((name) => existsSync(name));
  const names: string[] = hasPresets
    ? ((await capture(["cmake", "--list-presets"], "")).stdout.match(/(?<=^ +")[^"]+/gm) ?? [])
    : [];
  if (chosen !== undefined && !names.includes(chosen)) throw unknownName("preset", implied(chosen), names);
  const preset = chosen ?? (names.length === 1 ? names[0] : names.find((name) => name === "default"));
  if (chosen === undefined && preset !== undefined) reporter.say(`taking the preset '${preset}'`);
  else if (preset === undefined && names.length > 0)
    reporter.diagnose([note(`no preset is used; --preset chooses one of ${names.join(", ")}`)]);
  return preset;
}
