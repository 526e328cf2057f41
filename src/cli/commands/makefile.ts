// `smake makefile`: the Makefile generator of kala13x/smake, with its flags.

import { existsSync, lstatSync } from "node:fs";
import { basename, relative, resolve } from "node:path";
import { badInput, type Diagnostic } from "../../base/diagnostic.ts";
import { implied } from "../../base/item.ts";
import { statOf } from "../../base/stamp.ts";
import { writeFile } from "../../base/write.ts";
import { amendedJson } from "../../export/json.ts";
import { type JsonSettings, jsonProject, readJsonSettings } from "../../project/json/read.ts";
import { readProjectText } from "../../project/values/text.ts";
import { exportScript } from "../../workflow/export/script.ts";
import { writeExport } from "../../workflow/export/write.ts";
import { FileTable } from "../../world/files.ts";
import { World } from "../../world/world.ts";
import { type OwnOptions, readOwnOptions } from "../own-options.ts";
import type { CommandHandler } from "./handler.ts";
import { print } from "./handler.ts";
import { helloWorld } from "./init.ts";

const valued = (short: string) => ({ type: "string", short }) as const;
const flag = (short: string) => ({ type: "boolean", short }) as const;
const OPTIONS = {
  flags: valued("f"),
  libs: valued("l"),
  ldLibs: valued("L"),
  config: valued("c"),
  binaryDir: valued("b"),
  headerDir: valued("i"),
  excludes: valued("e"),
  outputDir: valued("o"),
  name: valued("p"),
  source: valued("s"),
  compiler: valued("g"),
  verbose: valued("v"),
  cxx: flag("x"),
  vpath: flag("d"),
  overwrite: flag("w"),
  json: flag("j"),
  init: flag("I"),
  version: flag("V"),
  help: flag("h"),
  force: { type: "boolean" },
} as const;

const HELP = `Usage: smake makefile [OPTION...]

Scans this folder for sources, reads smake.json if there is one, and writes a Makefile.

  -f FLAGS      compiler flags          -p NAME       the result; .a or .so makes a library
  -l LIBS       libraries, as -lm       -o DIR        where objects and the result go
  -L FILES      library files           -s DIR        where the sources are
  -g COMPILER   the compiler            -e PATH:PATH  leave these out of the scan
  -x            compile as C++          -d            with -s, write the Makefile here
  -b DIR        install the result to   -c FILE       read this instead of smake.json
  -i DIR        install headers to      -j            also write smake.json
  -w            replace any Makefile    -I            first write a hello-world program
  -v LEVEL      above 0, list sources   -V, -h        version, help
`;

type Options = OwnOptions<keyof typeof OPTIONS>["values"];

export const makefile: CommandHandler = async (invocation) => {
  const { reporter, request } = invocation;
  const { values, words } = readOwnOptions("makefile", request.words, OPTIONS);
  if (words.length > 0) {
    throw badInput(
      `'makefile' takes only options, not '${words[0]}'`,
      "put quotes around a value with spaces, as in -f '-O2 -Wall'",
    );
  }
  if (values.help || values.version) return print(values.help ? HELP : `smake ${SMAKE_VERSION}\n`);
  process.chdir(request.folder);
  const sourceFolder = resolve(values.source?.at(-1) ?? ".");
  if (!statOf(sourceFolder)?.isDirectory()) {
    throw badInput(`there is no folder '${values.source?.at(-1)}'`, "check the path after -s");
  }
  const config = values.config?.at(-1) ?? "smake.json";
  const warnings: Diagnostic[] = [];
  const readsConfig = existsSync(config) || (values.config && !values.json);
  const settings = overlaid(readsConfig ? readJsonSettings(config, new World(new FileTable()), warnings) : {}, values);
  const configPath = resolve(config);

  if (values.init && invocation.request.dryRun)
    throw badInput("-n cannot be combined with -I", "leave one of them out");
  if (values.init) {
    const name = settings.name?.text.replace(/\.(a|so)$/, "") ?? basename(sourceFolder);
    const file = resolve(sourceFolder, `${name}.${settings.cxx ? "cpp" : "c"}`);
    const isNew = lstatSync(file, { throwIfNoEntry: false }) === undefined;
    if (isNew) writeFile(file, helloWorld(!!settings.cxx));
    reporter.say(`${isNew ? "wrote" : "keeping"} ${relative(".", file)}`);
  }
  // Without -d the Makefile goes where the sources are, and its paths start there.
  if (!settings.vpath) process.chdir(sourceFolder);
  const world = new World(new FileTable());
  const project = jsonProject("", settings, world, warnings, relative(".", sourceFolder));
  const sources = [...project.builds.values()].flatMap((build) => build.sources);
  if (Number(values.verbose?.at(-1)) > 0) for (const { text } of sources) reporter.say(`found ${text}`);
  const scanned = { ...invocation, request: { ...request, words: [] }, files: world.files };
  await exportScript({ ...scanned, load: async () => ({ project, world }) }, "make");
  if (values.json) {
    // The old file is only amended, so nothing in it is lost.
    const text = amendedJson(existsSync(configPath) ? readProjectText(configPath, world) : "{}\n", settings);
    await writeExport(invocation, { path: configPath, text });
  }
  return 0;
};

/** Lists from the flags add to those of the file, and other values replace them. */
function overlaid(file: JsonSettings, values: Options): JsonSettings {
  const settings = { ...file };
  for (const key of ["flags", "libs", "ldLibs", "excludes"] as const) {
    const given = (values[key] ?? []).flatMap((text) => (key === "excludes" ? text.split(":") : text));
    const old = file[key] ?? [];
    const isNew = (text: string): boolean => text !== "" && !old.some((item) => ` ${item.text} `.includes(` ${text} `));
    settings[key] = [...old, ...given.filter(isNew).map(implied)];
  }
  for (const key of ["name", "compiler", "outputDir", "binaryDir", "headerDir"] as const) {
    const text = values[key]?.at(-1);
    if (text) settings[key] = implied(text);
  }
  for (const key of ["cxx", "vpath", "overwrite"] as const) settings[key] ||= values[key] !== undefined;
  return { ...settings, overwrite: settings.overwrite || values.force !== undefined };
}
