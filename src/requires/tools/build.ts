// Has a library built by its own tool, once for each source, set of options, toolchain and mode.
import { appendFileSync, readdirSync, rmSync } from "node:fs";
import { basename, dirname } from "node:path";
import { writeAtomically } from "../../base/atomic.ts";
import { badInput, EXIT_FAILED, failure, note, SmakeError } from "../../base/diagnostic.ts";
import { tidy, within } from "../../base/paths.ts";
import { readVersioned, seal } from "../../base/sealed.ts";
import { quoteCommand } from "../../base/shell.ts";
import { statOf } from "../../base/stamp.ts";
import { describeStatus } from "../../process/exit-status.ts";
import { holdFolder } from "../../process/folder-lock.ts";
import { stream } from "../../process/stream.ts";
import type { ForeignLibrary } from "../../project/model.ts";
import { type Handover, handoverEnvironment } from "../../toolchain/handover.ts";
import { VARIANT_FLAGS } from "../../toolchain/variants.ts";
import { FileTable } from "../../world/files.ts";
import { requireProgram } from "../../world/programs.ts";
import { World } from "../../world/world.ts";
import type { RequiresContext } from "../context.ts";
import { copyTree, treeDigest } from "../sources/tree.ts";
import { keyOf, removeTree, storeFolder } from "../store.ts";
import { buildWithCmake } from "./cmake.ts";
import { buildWithConfigure } from "./configure.ts";
import type { ToolJob, ToolResult } from "./job.ts";
import { buildWithMeson } from "./meson.ts";

export interface BuiltLibrary extends ToolResult {
  /** Its folder in the store. */
  readonly folder: string;
  /** Its own prefix, and then those of the libraries that it needs. */
  readonly prefixes: readonly string[];
}

const BUILDERS = {
  cmake: { title: "CMake", programs: ["cmake"], build: buildWithCmake },
  meson: { title: "Meson", programs: ["meson", "ninja"], build: buildWithMeson },
  configure: { title: "configure", programs: ["make"], build: buildWithConfigure },
} as const;
const VERSION = 1;
/** Each edit to a `path` source makes a new build. So many of them are kept. */
const MOST_KEPT = 4;
const SHOWN_LINES = 20;

/** Resolves to undefined in a dry run that would have to build it. */
export async function builtLibrary(
  library: ForeignLibrary,
  tools: Handover,
  mode: string,
  context: RequiresContext,
): Promise<BuiltLibrary | undefined> {
  const { requirement, system, source } = library;
  const { outside, world } = context;
  const name = requirement.name.text;
  const prefixes: string[] = [];
  for (const needed of library.needs) {
    const built = await builtLibrary(needed, tools, mode, context);
    if (built === undefined) return undefined;
    prefixes.push(...built.prefixes);
  }
  // Counts would be written into a folder that is gone.
  const variant = mode === "coverage" ? "debug" : mode;
  const options = [...requirement.with].map(([option, { text }]) => [option, text]).sort();
  const recipe = [system, tidy(requirement.subdir?.text ?? ""), options, tools, variant, prefixes];
  const family = `${storeFolder(outside)}/builds/${keyOf([recipe, requirement.path ? source.folder : source.id]).slice(0, 16)}`;
  const folder = `${family}-${source.id.slice(0, 8)}`;
  const finished = (): ToolResult | undefined => readVersioned<ToolResult>(`${folder}/done`, VERSION);

  if (finished() === undefined) {
    if (outside.dryRun)
      return void context.warnings.push(
        note(`would build '${name}' with ${BUILDERS[system].title}, which this dry run leaves out`),
      );
    for (const program of BUILDERS[system].programs)
      requireProgram(program, "", requirement.name, `a tool that builds '${name}'`, world);
    const wait = (pid: number): void =>
      outside.say(`waiting for another smake (process ${pid}) to finish building ${name}`);
    const unlock = await holdFolder(
      `${family}.lock`,
      outside.cancel,
      wait,
      badInput(`building '${name}' needs '${name}'`),
    );
    try {
      if (finished() === undefined) await buildAfresh({ library, tools, variant, prefixes, context }, folder);
      forgetOldEdits(family);
    } finally {
      unlock();
    }
  }
  world.files.expire(`${folder}/done`);
  world.kind(`${folder}/done`);
  return { ...(finished() as ToolResult), folder, prefixes: [`${folder}/prefix`, ...prefixes] };
}

async function buildAfresh(
  given: Pick<ToolJob, "library" | "tools" | "variant" | "prefixes" | "context">,
  folder: string,
): Promise<void> {
  const { library, tools, variant, prefixes, context } = given;
  const { name, subdir } = library.requirement;
  const { title, build } = BUILDERS[library.system];
  const [copy, log] = [`${folder}/source`, `${folder}/log`];
  const flags = [
    ...(VARIANT_FLAGS.get(variant) ?? []),
    ...(/^(linux|bsd|macos)$/.test(tools.target.system) ? ["-fPIC"] : []),
    // The copy is removed afterwards, and a debugger must find the sources.
    ...(/^[\w/.+-]+$/.test(copy + library.source.folder) ? [`-ffile-prefix-map=${copy}=${library.source.folder}`] : []),
  ];
  const usual = handoverEnvironment(tools, flags);
  const packages = [
    ...prefixes.flatMap((prefix) => [`${prefix}/lib/pkgconfig`, `${prefix}/share/pkgconfig`]),
    tools.env.PKG_CONFIG_PATH ?? process.env.PKG_CONFIG_PATH,
  ];
  // An outer make's flags hold its variables, which would override the library's own.
  const jobserver = process.env.MAKEFLAGS?.match(/-j\d*(?=\s|$)|--jobserver-\S+/g)?.join(" ");
  const env = { ...usual, MAKEFLAGS: jobserver, PKG_CONFIG_PATH: packages.filter((each) => each).join(":") };
  const result = await context.outside.task(`building ${name.text} with ${title}`, async (progress) => {
    // Whatever is there is from a build that failed or was killed.
    removeTree(folder);
    copyTree(library.source.folder, copy);
    const isInPlace = library.requirement.path && library.requirement.patches.length === 0;
    if (isInPlace && (await treeDigest(library.source.folder, new World(new FileTable()))) !== library.source.id) {
      throw failure(`'${name.text}' was edited while it was being copied`, "run smake again");
    }
    const run: ToolJob["run"] = async (argv, cwd = folder, more = {}) => {
      let said = "";
      appendFileSync(log, `$ ${quoteCommand(argv)}\n`);
      const onOutput = (bytes: Buffer): void => {
        appendFileSync(log, bytes);
        said += bytes.toString();
        const [, done, total = "100"] = [...bytes.toString().matchAll(/^\[ *(\d+)(?:\/(\d+)|%)\]/gm)].at(-1) ?? [];
        if (done !== undefined) progress(Number(done), Number(total));
      };
      const status = await stream(argv, { cwd, env: { ...env, ...more }, cancel: context.outside.cancel, onOutput });
      if (status === 0) return said;
      const lines = said
        .replaceAll(copy, library.source.folder)
        .split("\n")
        .filter((line) => line.trim() !== "");
      const first = Math.max(
        0,
        Math.min(
          lines.findIndex((line) => /\berror\b[: ]/i.test(line) && line.length < 400) >>> 0,
          lines.length - SHOWN_LINES,
        ),
      );
      const remedy = [
        ...lines.slice(first, first + SHOWN_LINES).map((line) => line.slice(0, 300)),
        `the whole log is ${log}`,
      ].join("\n  ");
      throw new SmakeError(
        [
          {
            severity: "error",
            message: `cannot build '${name.text}' with ${title}: ${describeStatus(status)}`,
            remedy,
            place: name.at(),
          },
        ],
        EXIT_FAILED,
      );
    };
    return build({
      ...given,
      source: within(copy, subdir?.text ?? ""),
      build: `${folder}/build`,
      prefix: `${folder}/prefix`,
      flags,
      run,
    });
  });
  if (result.exported === undefined) for (const path of [copy, `${folder}/build`]) removeTree(path);
  writeAtomically(`${folder}/done`, seal([VERSION, result]));
}

function forgetOldEdits(family: string): void {
  const siblings = readdirSync(dirname(family))
    .filter((name) => name.startsWith(`${basename(family)}-`))
    .map((name) => `${dirname(family)}/${name}`);
  const timeOf = (folder: string): number => statOf(`${folder}/log`)?.mtimeMs ?? 0;
  for (const old of siblings.sort((a, b) => timeOf(b) - timeOf(a)).slice(MOST_KEPT)) {
    rmSync(`${old}/done`, { force: true });
    removeTree(old);
  }
}
