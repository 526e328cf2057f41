// Spells the commands that have clang-tidy check a source, given the command that compiles it.

import { dirname, resolve } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { type CompileAction, commandLine, type TidyAction } from "../../action/action.ts";
import type { Rule, SourceRule } from "../../action/rule.ts";
import { badInput } from "../../base/diagnostic.ts";
import { operand } from "../../base/paths.ts";
import { ask } from "../../process/capture.ts";
import { identityOf } from "../../world/programs.ts";
import type { World } from "../../world/world.ts";
import type { Toolchain } from "../toolchain.ts";

const SETTINGS = ".clang-tidy";
/** For a project without settings. clang-tidy itself checks nothing unless it is asked. */
const USUAL_CHECKS =
  "--checks=clang-analyzer-*,bugprone-*,-bugprone-easily-swappable-parameters,-clang-analyzer-security.insecureAPI.Depr*";
const NEWEST = 30;

export function findTidy(world: World): string {
  const named = world.env("CLANG_TIDY");
  const versions = Array.from({ length: 20 }, (_, i) => `clang-tidy-${NEWEST - i}`);
  const program = (named ? [named] : ["clang-tidy", ...versions]).find((name) => world.which(name));
  if (program) return program;
  throw badInput(`cannot find ${named || "clang-tidy"}`, "install it, or name it with CLANG_TIDY=PROGRAM");
}

/** `output` is to hold what it finds. Its operands end with `--` and the compiler's words. */
export async function tidyAction(
  program: string,
  compile: CompileAction,
  toolchain: Toolchain,
  output: string,
  world: World,
): Promise<TidyAction> {
  const { rule, inputs, label } = compile;
  const source = inputs[0] as string;
  const places: string[] = [];
  for (let folder = dirname(resolve(source)); !places.includes(resolve(folder, SETTINGS)); folder = dirname(folder))
    places.push(resolve(folder, SETTINGS));
  const settings = places.filter((path) => world.kind(path) === "file").map((path) => world.text(path));
  const flags = [
    "--quiet",
    ...(settings.length === 0 ? [USUAL_CHECKS] : []),
    ...(settings.some((text) => /^HeaderFilterRegex/m.test(text)) ? [] : ["--header-filter=.*"]),
  ];
  const words = commandLine(compile).slice(rule.tool.length);
  const isFile = (word: string, i: number): boolean =>
    /^-[co]$|^-fmodule-output=/.test(word) || /^-[co]$/.test(words[i - 1] ?? "");
  const unknown = await unknownFlags(program, rule, world);
  const forCompiler = [
    ...(rule.toolVariable === "CXX" ? ["--driver-mode=g++"] : []),
    ...(toolchain.isForeign ? [`--target=${toolchain.platform.triple}`] : []),
    ...words.filter((word, i) => !isFile(word, i) && !unknown.includes(word)),
    ...["-Wno-unknown-warning-option", "-Wno-ignored-optimization-argument", "-Qunused-arguments"],
  ];
  const own: SourceRule = {
    owner: rule.owner,
    cwd: rule.cwd,
    tool: [program],
    flags,
    after: rule.after,
    search: rule.search,
    privateFlags: ["--use-color"],
    context: {
      ...rule.context,
      "clang-tidy": await world.remember(["tidy", program], (inner) => identityOf([program], "", inner)),
    },
    optionalInputs: [...(rule.optionalInputs ?? []), ...places],
  };
  const operands = [operand(rule.cwd, source), "--", ...forCompiler];
  return { kind: "tidy", rule: own, label, operands, inputs, outputs: [output] };
}

/** Those of gcc's that would stop clang. */
function unknownFlags(program: string, { flags, cwd }: Rule, outer: World): Promise<string[]> {
  const suspect = flags.filter((word) => /^-[fm]|^--?specs=/.test(word));
  return outer.remember(["unknown to tidy", program, suspect], async (world) => {
    identityOf([program], "", world);
    const { stdout, stderr } = await ask(
      [program, "--checks=bugprone-branch-clone", "/dev/null", "--", "-xc", ...suspect],
      cwd,
    );
    return [...(stdout + stderr).matchAll(/unknown argument:? '([^']*)'/g)].map((match) => match[1] ?? "");
  });
}

/** Each finding in clang-tidy's output, with its excerpt and notes. */
export function findingsIn(report: string): string[] {
  const findings: string[] = [];
  for (const line of report.split("\n")) {
    const plain = stripVTControlCharacters(line);
    if (/^(\S.*?: )?(warning|error): /.test(plain)) findings.push(line);
    else if (findings.length > 0 && !/^\d+ (warning|error).* generated\.$/.test(plain))
      findings.push(`${findings.pop()}\n${line}`);
  }
  return findings;
}
