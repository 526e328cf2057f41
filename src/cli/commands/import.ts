// `smake import`.

import { chmodSync, existsSync, lstatSync, readlinkSync } from "node:fs";
import { resolve } from "node:path";
import { badInput, diagnosticsOf, note, SmakeError, warning } from "../../base/diagnostic.ts";
import { implied } from "../../base/item.ts";
import { readText } from "../../base/read.ts";
import { quoteCommand } from "../../base/shell.ts";
import { statOf } from "../../base/stamp.ts";
import { unknownName } from "../../base/suggest.ts";
import type { Conversion } from "../../import/convert.ts";
import { convertCmake } from "../../import/convert.ts";
import type { KeptFile } from "../../import/draft/draft.ts";
import { writeKept } from "../../import/draft/kept.ts";
import { capture } from "../../process/capture.ts";
import { PROJECT_FILES } from "../../project/locate.ts";
import { projectOf } from "../../project/model.ts";
import { exportPath, requireReplaceable, writeExport } from "../../workflow/export/write.ts";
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
  // CMake may take minutes, so the user is asked now. Their consent holds only for the text that the file has now.
  const output = exportPath(invocation, "smake.yaml");
  if (output !== "-") await requireReplaceable(invocation, output, () => false);
  const replaced = output !== "-" && statOf(output)?.isFile() ? readText(output) : undefined;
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
  // A preset that the user has not chosen may need what this machine lacks, such as another system's compiler.
  const withoutPreset = (error: unknown): Promise<Conversion> => {
    if (preset === undefined || args.values.preset !== undefined) throw error;
    const problem = diagnosticsOf(error)[0]?.message;
    reporter.diagnose([warning(`${problem} with the preset '${preset}', so it is imported without`)]);
    return convert(undefined);
  };
  const { text, kept, differences, remarks, totals } = await convert(preset).catch(withoutPreset).catch(throwWithHint);
  reporter.hideBar();
  if (output !== "-") {
    await requireReplaceable(invocation, output, (old) => old === replaced);
    await saveKept(kept, invocation);
  }
  await writeExport(invocation, { path: output, text });
  reporter.diagnose([...remarks.map(note), ...differences.map((line) => warning(`not carried over: ${line}`))]);
  reporter.say(totals);
  return 0;
};

function throwWithHint(error: unknown): never {
  const hint = "NAME=VALUE after 'import' sets one of its options, and --preset NAME chooses a preset";
  const diagnostics = diagnosticsOf(error).map((each) =>
    each.message.startsWith("CMake cannot") ? { ...each, remedy: `${each.remedy}\n  ${hint}` } : each,
  );
  throw new SmakeError(diagnostics, (error as SmakeError).status);
}

/** Only --force or the user's word replaces another file. All paths are checked first, so a refusal leaves nothing behind. */
async function saveKept(kept: ReadonlyMap<string, KeptFile>, invocation: Invocation): Promise<void> {
  for (const [path, content] of kept) {
    if (typeof content !== "string")
      await requireReplaceable(invocation, resolve(path), (old) => old === content.toString());
    else if (!invocation.request.force) requireFreeForLink(path, content);
  }
  for (const [path, content] of kept) {
    if (typeof content === "string") {
      writeKept(path, content);
      continue;
    }
    await writeExport(invocation, { path: resolve(path), text: content });
    if (content.toString().startsWith("#!")) chmodSync(path, 0o755);
  }
}

function requireFreeForLink(path: string, target: string): void {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  if (stats === undefined || (stats.isSymbolicLink() && readlinkSync(path) === target)) return;
  throw badInput(
    `${path} exists and is not the link to ${target} that CMake makes, so it is left as it is`,
    "move it away, or replace it with --force",
  );
}

/** Without a choice, the project's only preset is taken, or the one that it calls "default". */
async function presetFor(chosen: string | undefined, { reporter }: Invocation): Promise<string | undefined> {
  const hasPresets = ["CMakePresets.json", "CMakeUserPresets.json"].some((name) => existsSync(name));
  const listing = hasPresets ? await capture(["cmake", "--list-presets"], "") : undefined;
  if (listing?.status) reporter.diagnose([warning("CMake cannot read this project's presets", listing.stderr.trim())]);
  const names: string[] = listing?.stdout.match(/(?<=^ +")[^"]+/gm) ?? [];
  if (chosen !== undefined && !names.includes(chosen)) throw unknownName("preset", implied(chosen), names);
  const preset = chosen ?? (names.length === 1 ? names[0] : names.find((name) => name === "default"));
  if (chosen === undefined && preset !== undefined) reporter.say(`taking the preset '${preset}'`);
  else if (preset === undefined && names.length > 0)
    reporter.diagnose([note(`no preset is used; --preset chooses one of ${names.join(", ")}`)]);
  return preset;
}
