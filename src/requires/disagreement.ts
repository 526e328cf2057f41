// Compares two projects' entries for one library. Only one of them is used, so a difference must not pass in silence.

import { resolve } from "node:path";
import { badInput, warning } from "../base/diagnostic.ts";
import type { Item } from "../base/item.ts";
import { fromRoot } from "../base/paths.ts";
import type { Build, Project, Requirement } from "../project/model.ts";
import { switchValue } from "../project/options.ts";
import type { WorldContext } from "../world/words.ts";
import type { World } from "../world/world.ts";

interface OwnedEntry {
  readonly requirement: Requirement;
  readonly owner: Project;
}

/** `digest` is that of the archive which the first entry has brought, if it has. */
export function requireAgreement(
  first: OwnedEntry,
  second: OwnedEntry,
  digest: string | undefined,
  { world, warnings }: Pick<WorldContext, "world" | "warnings">,
): void {
  const [used, other] = [meaningOf(first.requirement, world), meaningOf(second.requirement, world)];
  const keys = Object.keys(used).filter((key) => asText(used[key]) !== asText(other[key]));
  // An entry without a sha256 takes any archive, so only one that names another archive disagrees.
  const [has, wanted] = [first.requirement.sha256?.text ?? digest, second.requirement.sha256?.text];
  if (has && wanted && has.toLowerCase() !== wanted.toLowerCase()) keys.push("sha256");
  if (keys.length === 0) return;
  const { name } = second.requirement;
  const differing = keys.map((key) => `'${key}'`).join(", ");
  const message = `two projects disagree on '${name.text}': ${describe(first)}, and ${describe(second)}; they differ in ${differing}`;
  const remedy = `choose one, by putting '${name.text}' under your own 'requires'`;
  // Two descriptions of how to build the very same source may well both do.
  if (keys.some((key) => key !== "build" && key !== "dependencies")) throw badInput(message, remedy, name.at());
  warnings.push(warning(`${message}, and the first is used`, remedy, name.at()));
}

/** By key, what an entry asks for, in a form that does not depend on which project has it. */
function meaningOf(entry: Requirement, world: World): Record<string, unknown> {
  const address = (item: Item | undefined): string | undefined =>
    item && (/^[^/]*:/.test(item.text) ? item.text.replace(/(\.git)?\/*$/, "") : resolve(entry.folder, item.text));
  return {
    git: address(entry.git),
    url: address(entry.url),
    path: address(entry.path),
    ref: entry.ref?.text,
    subdir: entry.subdir?.text,
    system: entry.system,
    with: [...entry.with].map(([name, { text }]) => `${name}=${switchValue(text) ?? text}`).sort(),
    patches: entry.patches.map(({ text }) => world.digest(fromRoot(entry.folder, text))),
    dependencies: entry.dependencies.map(({ text }) => text).sort(),
    build: entry.build && ownKeysOf(entry.build),
  };
}

/** Less what every build gets from the top of its project's file, which is no part of the entry. */
function ownKeysOf({ launcher, defaultStandard, layers, ...own }: Build): object {
  return { ...own, layers: layers?.map(({ condition, part }) => [condition, ownKeysOf(part)]) };
}

/** The places in the project file are functions, which JSON leaves out. */
function asText(value: unknown): string | undefined {
  return JSON.stringify(value, (_, inner) => (inner instanceof Map || inner instanceof Set ? [...inner] : inner));
}

function describe({ requirement, owner }: OwnedEntry): string {
  const { git, ref, url, path } = requirement;
  const source = `${(git ?? url ?? path)?.text}${ref ? ` at ${ref.text}` : ""}`;
  const options = [...requirement.with].map(([name, { text }]) => ` ${name}=${text}`).join("");
  return `'${owner.requiredAs ?? owner.folder}' wants ${source}${options && ` with${options}`}`;
}
