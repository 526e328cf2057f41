// `packages: NAME::TARGET`: the targets of an installed CMake package.

import { delimiter, dirname, resolve } from "node:path";
import { groupBy } from "../../base/collections.ts";
import { badInput, type SmakeError } from "../../base/diagnostic.ts";
import type { Item } from "../../base/item.ts";
import { below, within } from "../../base/paths.ts";
import { suggestion } from "../../base/suggest.ts";
import type { QueryContext } from "../../engine/queries.ts";
import { describeToolchain } from "../../toolchain/description.ts";
import type { Toolchain } from "../../toolchain/toolchain.ts";
import { identityOf, requireProgram } from "../../world/programs.ts";
import { joinedUsage, type PackageUsage } from "../usage.ts";
import { askCmake, type CmakeAnswer } from "./ask.ts";

const ITEM = /^([\w.+-]+)::([\w.:+-]+?)\s*(?:(>=|<=|==?|>|<)\s*([\w.]+))?$/;
/** Where below a prefix CMake looks, as far as a new package would show in the folder's stamp. */
const SEARCHED = ["", "cmake", "include", "lib", "lib/cmake", "lib64", "lib64/cmake", "share", "share/cmake"];

/** The build that wants a package. */
interface PackageUser {
  readonly toolchain: Toolchain;
  readonly cwd: string;
  readonly variant: string;
}

export async function cmakePackages(
  items: readonly Item[],
  { toolchain, cwd, variant }: PackageUser,
  context: QueryContext,
): Promise<PackageUsage> {
  const usages: PackageUsage[] = [];
  for (const own of groupBy(items, (item) => partsOfName(item).name).values()) {
    const answer = await fittingAnswer(own, { toolchain, cwd, variant }, context);
    const problem = problemWith(own, answer, toolchain);
    if (problem) throw problem;
    usages.push(answer.usage as PackageUsage);
  }
  return joinedUsage(usages);
}

export async function hasCmakePackage(
  item: Item,
  toolchain: Toolchain,
  cwd: string,
  context: QueryContext,
): Promise<boolean> {
  return !problemWith([item], await fittingAnswer([item], { toolchain, cwd, variant: "" }, context), toolchain);
}

/**
 * If the first package that CMake finds has the wrong version, it is told which is wanted, since another may be
 * installed too.
 */
async function fittingAnswer(items: readonly Item[], user: PackageUser, context: QueryContext): Promise<CmakeAnswer> {
  const first = await answerFor(items, "", user, context);
  const { operator, bound } =
    items.map(partsOfName).find((parts) => parts.operator && !fitsBound(first.version, parts)) ?? {};
  if (first.usage === undefined || operator === undefined || !/^\d+(\.\d+){0,3}$/.test(bound ?? "")) return first;

  // A package may call only versions with the same first number compatible, and may know nothing of ranges.
  const next = Number.parseInt(bound ?? "", 10) + 1;
  const requests = {
    "<": [`0...<${bound}`, `${next - 1}`, `${Math.max(0, next - 2)}`],
    ">": [`${bound}`, `${bound}...9999`, `${next}`],
    "=": [`${bound} EXACT`, `${bound}`],
  }[operator[0] as "<" | ">" | "="];
  for (const request of [...(operator === "<=" ? [`${bound} EXACT`] : []), ...requests]) {
    const answer = await answerFor(items, request, user, context);
    if (!problemWith(items, answer, user.toolchain)) return answer;
  }
  return first;
}

/** `= 1.2` takes 1.2.5 too. Otherwise a missing number counts as 0. */
function fitsBound(version: string, { operator = "", bound = "" }: { operator?: string; bound?: string }): boolean {
  const plain = (text: string): string => text.replace(/(\.0+)+$/, "");
  const order = plain(version).localeCompare(plain(bound), "en", { numeric: true });
  const isEqual = order === 0 || (operator[0] === "=" && version.startsWith(`${bound}.`));
  return version !== "" && (isEqual ? operator.includes("=") : operator[0] === (order > 0 ? ">" : "<"));
}

function partsOfName({ text, at }: Item): { name: string; part: string; operator?: string; bound?: string } {
  const [, name, part = "", operator, bound] = ITEM.exec(text) ?? [];
  if (name === undefined)
    throw badInput(`'${text}' is not a CMake package's target`, "write it like fmt::fmt, or fmt::fmt >= 9", at());
  return { name, part, operator, bound };
}

/** `version` is what find_package is given after the name. */
async function answerFor(
  items: readonly Item[],
  version: string,
  { toolchain, cwd, variant }: PackageUser,
  context: QueryContext,
): Promise<CmakeAnswer> {
  requireProgram("cmake", cwd, items[0] as Item, "the program that finds CMake's packages", context.world);
  const tools = await describeToolchain(toolchain, cwd, context);
  const { name } = partsOfName(items[0] as Item);
  const parts = items.map((item) => partsOfName(item).part);
  const first = parts[0]?.split("::")[0] ?? "";
  // A namespace is only by convention its package's name, and some packages define a target only if it is asked for.
  const names = [...new Set([name, name.toLowerCase(), first, `${name}-${first}`])];
  const finding = (each: string, components: readonly string[]): string =>
    `find_package(${each} ${version} QUIET ${components.length > 0 ? `COMPONENTS ${components.join(" ")}` : ""})
string(TOUPPER ${each} upper)
foreach(variable \${upper}_VERSION_STRING \${upper}_VERSION ${each}_VERSION)
  if(\${variable})
    set(SMAKE_VERSION \${\${variable}})
  endif()
endforeach()`;
  const attempts = [finding(name, []), finding(name, parts), ...names.slice(1).map((each) => finding(each, []))];
  const targets = parts.map((part) => `${name}::${part}`);
  return context.world.remember(["cmake package", targets, tools, version, variant], async (world, reason) => {
    identityOf(["cmake"], "", world);
    const ofPackage = names.flatMap((each) => [`${each}_ROOT`, `${each}_DIR`]);
    const variables = ["CMAKE_PREFIX_PATH", "CMAKE_INCLUDE_PATH", "CMAKE_LIBRARY_PATH", ...ofPackage];
    const foldersIn = (variable: string): string[] =>
      (world.env(variable)?.split(/[:;]/) ?? []).flatMap((folder) => (folder ? resolve(folder) : []));
    const given = variables.flatMap(foldersIn);
    for (const variable of ["CMAKE_TOOLCHAIN_FILE", "PKG_CONFIG_PATH"]) world.env(variable);
    const onPath = (world.env("PATH") ?? "")
      .split(delimiter)
      .flatMap((folder) => /^(\/.+)\/s?bin\/?$/.exec(folder)?.[1] ?? []);
    const root = tools.target.sysroot ?? (tools.target.isForeign ? `/usr/${tools.target.triple}` : "");
    const multiarch = `lib/${tools.target.triple.replace(/-(unknown|pc)-/, "-")}`;
    const usual = [root, `${root}/usr/local`, `${root}/usr`, `${root}/opt`].filter((each) => each !== "");
    for (const prefix of [...given, ...onPath, ...usual]) {
      const own = names.flatMap((each) => ["lib/cmake", "share", "share/cmake"].map((folder) => `${folder}/${each}`));
      for (const folder of [...SEARCHED, multiarch, `${multiarch}/cmake`, ...own]) {
        if (world.kind(within(prefix, folder)) === "folder") world.touch(within(prefix, folder));
      }
    }
    // CMake would take a relative folder from where it runs, and knows ":" only in the environment.
    const prefixes = tools.target.isForeign ? [] : foldersIn("CMAKE_PREFIX_PATH");
    if (given.some((folder) => below(process.cwd(), folder) !== undefined)) world.env("PWD");
    const answer = await context.queries.run({ kind: "ask", label: `package ${name}` }, reason, (executor) =>
      askCmake({ attempts, targets, prefixes, variant }, tools, world, executor),
    );
    for (const path of answer.read) {
      world.digest(path);
      world.touch(dirname(path));
    }
    return answer;
  });
}

function problemWith(
  items: readonly Item[],
  { usage, defined, version, complaint }: CmakeAnswer,
  toolchain: Toolchain,
): SmakeError | undefined {
  for (const item of items) {
    const { name, part, operator, bound = "" } = partsOfName(item);
    const siblings = defined.filter((each) => each.startsWith(`${name}::`));
    if (usage === undefined && siblings.length > 0 && !siblings.includes(`${name}::${part}`)) {
      return badInput(
        `the CMake package ${name} has no target '${name}::${part}'`,
        suggestion(`${name}::${part}`, siblings, "targets"),
        item.at(),
      );
    }
    if (usage && operator && !fitsBound(version, { operator, bound })) {
      return badInput(
        `package '${item.text}' is needed, but ${name} ${version ? `is at version ${version}` : "does not tell its version"}`,
        "install another version, or change the bound",
        item.at(),
      );
    }
  }
  const remedy = toolchain.isForeign
    ? `only packages for ${toolchain.platform.triple} count: give the toolchain a 'sysroot', or use 'requires'`
    : "install its development package, or add the prefix that holds it to CMAKE_PREFIX_PATH";
  const message = `CMake cannot find package '${items[0]?.text}'`;
  return usage ? undefined : badInput(message, [remedy, complaint].join("\n  ").trim(), items[0]?.at());
}
