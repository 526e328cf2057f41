// `packages: NAME::TARGET`: the targets of an installed CMake package.

import { delimiter, dirname, resolve } from "node:path";
import { badInput, type SmakeError } from "../../base/diagnostic.ts";
import type { Item } from "../../base/item.ts";
import { below, within } from "../../base/paths.ts";
import { suggestion } from "../../base/suggest.ts";
import { handOver } from "../../toolchain/handover.ts";
import type { Toolchain } from "../../toolchain/toolchain.ts";
import { identityOf, requireProgram } from "../../world/programs.ts";
import type { Inquiry } from "../../world/words.ts";
import { joinedUsage, type PackageUsage } from "../usage.ts";
import { askCmake, type CmakeAnswer } from "./ask.ts";

const ITEM = /^([\w.+-]+)::([\w.:+-]+?)\s*(?:(>=|<=|==?|>|<)\s*([\w.]+))?$/;
/** Where below a prefix CMake looks, as far as a new package would show in the folder's stamp. */
const SEARCHED = ["", "cmake", "include", "lib", "lib/cmake", "lib64", "lib64/cmake", "share", "share/cmake"];

export async function cmakePackages(
  items: readonly Item[],
  toolchain: Toolchain,
  cwd: string,
  inquiry: Inquiry,
): Promise<PackageUsage> {
  const usages: PackageUsage[] = [];
  for (const name of new Set(items.map((item) => partsOfName(item).name))) {
    const own = items.filter((item) => partsOfName(item).name === name);
    const answer = await answerFor(own, toolchain, cwd, inquiry);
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
  inquiry: Inquiry,
): Promise<boolean> {
  return !problemWith([item], await answerFor([item], toolchain, cwd, inquiry), toolchain);
}

function partsOfName({ text, at }: Item): { name: string; part: string; operator?: string; bound?: string } {
  const [, name, part = "", operator, bound] = ITEM.exec(text) ?? [];
  if (name === undefined)
    throw badInput(`'${text}' is not a CMake package's target`, "write it like fmt::fmt, or fmt::fmt >= 9", at());
  return { name, part, operator, bound };
}

async function answerFor(
  items: readonly Item[],
  toolchain: Toolchain,
  cwd: string,
  inquiry: Inquiry,
): Promise<CmakeAnswer> {
  requireProgram("cmake", cwd, items[0] as Item, "the program that finds CMake's packages", inquiry.world);
  const tools = await handOver(toolchain, cwd, inquiry);
  const { name } = partsOfName(items[0] as Item);
  const parts = items.map((item) => partsOfName(item).part);
  const first = parts[0]?.split("::")[0] ?? "";
  // A namespace is only by convention its package's name, and some packages define a target only if it is asked for.
  const names = [...new Set([name, name.toLowerCase(), first, `${name}-${first}`])];
  const finding = (each: string, components: readonly string[]): string =>
    `find_package(${each} QUIET ${components.length > 0 ? `COMPONENTS ${components.join(" ")}` : ""})
string(TOUPPER ${each} upper)
foreach(variable \${upper}_VERSION_STRING \${upper}_VERSION ${each}_VERSION)
  if(\${variable})
    set(SMAKE_VERSION \${\${variable}})
  endif()
endforeach()`;
  const attempts = [finding(name, []), finding(name, parts), ...names.slice(1).map((each) => finding(each, []))];
  const targets = parts.map((part) => `${name}::${part}`);
  return inquiry.world.remember(["cmake package", targets, tools], async (world) => {
    identityOf(["cmake"], "", world);
    const variables = [
      "CMAKE_PREFIX_PATH",
      "CMAKE_INCLUDE_PATH",
      "CMAKE_LIBRARY_PATH",
      ...names.flatMap((each) => [`${each}_ROOT`, `${each}_DIR`]),
    ];
    const given = variables
      .flatMap((variable) => world.env(variable)?.split(/[:;]/) ?? [])
      .map((folder) => resolve(folder));
    for (const variable of ["CMAKE_TOOLCHAIN_FILE", "PKG_CONFIG_PATH"]) world.env(variable);
    const onPath = (world.env("PATH") ?? "")
      .split(delimiter)
      .flatMap((folder) => /^(\/.+)\/s?bin\/?$/.exec(folder)?.[1] ?? []);
    const root = tools.target.sysroot ?? (tools.target.isForeign ? `/usr/${tools.target.triple}` : "");
    const multiarch = `lib/${tools.target.triple.replace(/-(unknown|pc)-/, "-")}`;
    for (const prefix of [
      ...given,
      ...onPath,
      ...[root, `${root}/usr/local`, `${root}/usr`, `${root}/opt`].filter((each) => each !== ""),
    ]) {
      const own = names.flatMap((each) => ["lib/cmake", "share", "share/cmake"].map((folder) => `${folder}/${each}`));
      for (const folder of [...SEARCHED, multiarch, `${multiarch}/cmake`, ...own]) {
        if (world.kind(within(prefix, folder)) === "folder") world.touch(within(prefix, folder));
      }
    }
    // CMake would take a relative folder from where it runs, and knows ":" only in the environment.
    const prefixes = tools.target.isForeign
      ? []
      : (world.env("CMAKE_PREFIX_PATH")?.split(/[:;]/) ?? [])
          .filter((each) => each !== "")
          .map((each) => resolve(each));
    if (given.some((folder) => below(process.cwd(), folder) !== undefined)) world.env("PWD");
    const answer = await askCmake({ attempts, targets, prefixes }, tools, world);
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
    const order = version.localeCompare(bound, "en", { numeric: true });
    const isEqual =
      `${version}.`.startsWith(`${bound}.`) && (operator?.[0] === "=" || /^[.0]*$/.test(version.slice(bound.length)));
    const fits = isEqual ? operator?.includes("=") : operator?.[0] === (order > 0 ? ">" : "<");
    if (usage && operator && (version === "" || !fits)) {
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
  return usage
    ? undefined
    : badInput(
        `CMake cannot find package '${items[0]?.text}'`,
        [remedy, complaint].join("\n  ").trim(),
        items[0]?.at(),
      );
}
