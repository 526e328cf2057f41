// Flags for outside packages, from pkg-config.
import { badInput } from "../base/diagnostic.ts";
import type { Item } from "../base/item.ts";
import { DEFERRED, quoteCommand, wordsOf } from "../base/shell.ts";
import { requireProgram } from "../world/programs.ts";
import type { Inquiry } from "../world/words.ts";

export interface PackageFlags {
  readonly compile: readonly string[];
  readonly link: readonly string[];
}

export async function packageFlags(
  packages: readonly Item[],
  cwd: string,
  { world, purpose }: Inquiry,
): Promise<PackageFlags> {
  const program = wordsOf(world.env("PKG_CONFIG") || "pkg-config");
  requireProgram(program[0] ?? "", cwd, packages[0] as Item, "the program that finds packages", world);
  // pkg-config wants spaces around the operator of a bound.
  const query = (option: string, items: readonly Item[]): string =>
    quoteCommand([
      ...program,
      option,
      "--",
      ...items.map(({ text }) => text.replace(/\s*(?:==|([<>!]?=|[<>]))\s*/, (_, operator = "=") => ` ${operator} `)),
    ]);

  if (purpose === "export") {
    return {
      compile: [`${DEFERRED}$(${query("--cflags", packages)})`],
      link: [`${DEFERRED}$(${query("--libs", packages)})`],
    };
  }
  const both = await world.run(`${query("--cflags", packages)} && printf '\\0' && ${query("--libs", packages)}`, cwd);
  if (both.status === 0) {
    const [compile = [], link = []] = both.stdout.split("\0").map(wordsOf);
    return { compile, link };
  }
  for (const item of packages) {
    const { status, stderr } = await world.run(query("--cflags", [item]), cwd);
    if (status === 0) continue;
    const name = item.text.replace(/\s*[<>!=].*/, "");
    const version = await world.run(query("--modversion", [{ ...item, text: name }]), cwd);
    if (version.status === 0 && name !== item.text) {
      throw badInput(
        `package '${item.text}' is needed, but ${name} is at version ${version.stdout.trim()}`,
        "install another version, or change the bound",
        item.at(),
      );
    }
    const remedy = `install its development package, or add the folder that holds its .pc file to PKG_CONFIG_PATH`;
    const needs = /Package '([^']+)', required by '(?!virtual)/.exec(stderr)?.[1];
    throw badInput(
      `pkg-config cannot find package '${needs ?? name}'${needs ? `, which '${name}' needs` : ""}`,
      remedy,
      item.at(),
    );
  }
  throw badInput("pkg-config cannot combine these packages", both.stderr.trim(), packages[0]?.at());
}
