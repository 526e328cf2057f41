// Spells the commands of a check, which compile and perhaps link a small program that is never run.

import type { CompileAction, LinkAction } from "../action/action.ts";
import { badInput } from "../base/diagnostic.ts";
import type { WorldContext } from "../world/words.ts";
import { compilationFor, PLAIN_COMPILE } from "./compile/compile.ts";
import { type Driver, FAMILIES } from "./driver.ts";
import { forCompiling, forLinking, runtimeFlags } from "./flags/route.ts";
import type { LinkRequest } from "./link/line.ts";
import { linkActions } from "./link/link.ts";
import { type Platform, programName } from "./platform.ts";
import type { UserFlags } from "./user-flags.ts";

export interface CheckRequest {
  readonly label: string;
  readonly language: "c" | "c++";
  readonly text: string;
  readonly links: boolean;
  readonly standards: readonly string[];
  readonly defines: readonly string[];
  readonly flags: readonly string[];
  readonly linkageFlags?: readonly string[];
  /** Flags that are themselves checked. The tools must take them without a remark. */
  readonly tested: readonly string[];
  readonly libraries: readonly string[];
  readonly userFlags: UserFlags;
}

export interface CheckProgram extends Pick<CheckRequest, "text" | "tested"> {
  readonly compile: CompileAction;
  readonly link?: LinkAction;
}

/** Stands for the temporary files, so that the commands are the same every time. */
const STEM = "/smake-check";

export async function checkProgram(
  check: CheckRequest,
  driver: Driver,
  platform: Platform,
  outer: WorldContext,
): Promise<CheckProgram> {
  if (!FAMILIES[driver.family].isKnown) {
    throw badInput(
      `${check.label} needs gcc or clang, and the compiler is ${driver.command.join(" ")}`,
      "use it in another build",
    );
  }
  // An export has its checks answered here and now, and no launcher is worth its time.
  const context: WorldContext = { ...outer, purpose: "index" };
  const { label, text, language, tested } = check;
  const request = { ...PLAIN_COMPILE, ...check, owner: "checks", generatedFolders: [driver.cwd] };
  const compilation = await compilationFor(driver, request, context);
  const object = `${STEM}.o`;
  const compile = compilation.compile(`${STEM}.${language === "c" ? "c" : "cpp"}`, object);
  const { before, after } = forLinking(tested, () => undefined);
  const compiled = forCompiling(tested, undefined, () => undefined);
  // gcc accepts any -Wno-NAME, and with link-time optimisation an object holds no plain data.
  const extra = [
    ...compiled.map((word) => word.replace(/^-Wno-(error=)?/, "-W")),
    ...(check.links ? [] : ["-fno-lto"]),
  ];
  const compileStep = { ...compile, label, operands: [...extra, ...compile.operands] };
  if (!check.links && compiled.length === tested.length && runtimeFlags(tested).length === 0)
    return { text, tested, compile: compileStep };
  const linking: LinkRequest = {
    ...request,
    cwd: driver.cwd,
    type: "executable",
    hasCxx: language === "c++",
    inputs: [object],
    output: programName(`${STEM}.run`, platform),
    linkageFlags: [...(check.linkageFlags ?? []), ...before, ...after],
    publicLinkageFlags: [],
    libraryFolders: [],
    wholeArchives: [],
    dependencies: [],
    compiledBy: [],
    ownRpaths: [],
    rpaths: () => [],
    packageWords: async () => [],
  };
  const [link] = await linkActions(driver, platform, linking, context);
  return { text, tested, compile: compileStep, link: { ...link, label } };
}

/** The same program with real files, whose names start with `stem`. */
export function placedAt(stem: string, { compile, link }: CheckProgram): Pick<CheckProgram, "compile" | "link"> {
  const placed = (words: readonly string[]): string[] =>
    words.map((word) => (word.startsWith(STEM) ? stem + word.slice(STEM.length) : word));
  const moved = <T extends CompileAction | LinkAction>(action: T): T => ({
    ...action,
    // The remarks of the tools are read, so they must not be translated.
    rule: {
      ...action.rule,
      privateFlags: action.rule.privateFlags?.filter((word) => !word.includes("-color")),
      speedups: { env: { LC_ALL: "C" } },
    },
    operands: placed(action.operands),
    inputs: placed(action.inputs),
    outputs: placed(action.outputs),
  });
  return { compile: moved(compile), link: link && moved(link) };
}
