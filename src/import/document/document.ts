// Writes the merged builds as a person would: with globs, with one `when` for each condition, and with no list said twice.

import { extname } from "node:path";
import { Document, isScalar, visit } from "yaml";
import { groupBy } from "../../base/collections.ts";
import { asGlobs, listText, pruned } from "../../project/yaml/spelling.ts";
import { VARIANT_FLAGS } from "../../toolchain/variants.ts";
import type { World } from "../../world/world.ts";
import type { Conditional, MergedBuild } from "../conditions.ts";
import type { Path } from "../draft/draft.ts";
import { FILE_FLAGS, MODE_FLAGS, TESTS } from "../draft/draft.ts";
import type { WrittenBuild } from "./sharing.ts";
import { withFamilies, withParents } from "./sharing.ts";
import { testKeys, withShortScratch } from "./tests.ts";

type Keys = Record<string, unknown>;

const MOST_EXCLUDED = 4;
/** A list of sources that is longer than this, and that several builds have, gets a name. */
const LONGEST_REPEATED = 50;
const ORDER =
  `extends type output filename version soversion all sources each excludes toolchain standard pic idirs defines flags
linkage_flags configure values public interface dependencies packages private libraries test install when`.split(/\s+/);

/** `top` has the project's other keys. Without `shares`, each build keeps its own settings in their own order. */
export function documentOf(merged: readonly MergedBuild[], top: Keys, shares: boolean, world: World): string {
  const taken = new Set(merged.map(({ name }) => name));
  const free = (name: string, count = 1): string => {
    const numbered = count === 1 ? name : `${name}-${count}`;
    return taken.has(numbered) ? free(name, count + 1) : taken.add(numbered) && numbered;
  };
  // Libraries come first, as a person would have them, and what only installs comes last.
  const has = (build: MergedBuild, key: string): boolean => build.settings.some(({ path }) => path[0] === key);
  const rankOf = (build: MergedBuild): number => {
    if (has(build, "sources")) return has(build, "type") ? 1 : 2;
    return has(build, "public") ? 0 : 3;
  };
  const all = withFamilies(
    merged.map(withoutIdleFlags).sort((a, b) => rankOf(a) - rankOf(b)),
    free,
  );
  const builds = shares ? withParents(all, free) : all.map((build) => ({ ...build, parents: [] }));

  const lists: Keys[] = [];
  const written = Object.fromEntries(builds.map((build) => [build.name, keysOfBuild(build, lists, world)]));
  const definitions: Keys = {};
  for (const [text, users] of groupBy(lists, ({ sources }) => JSON.stringify(sources))) {
    if (users.length < 2 || text.length < LONGEST_REPEATED) continue;
    const name = free(`sources_${Object.keys(definitions).length + 1}`);
    definitions[name] = users[0]?.sources;
    for (const keys of users) keys.sources = name;
  }
  return textOf({ ...(pruned({ ...top, definitions }) as Keys), builds: written });
}

/** Less the flags that a mode has by itself, and those that are already under a condition that lets them win over its own. */
function withoutIdleFlags(build: MergedBuild): MergedBuild {
  const isIdle = ({ path: [key], value, condition }: Conditional): boolean => {
    const isWinning = build.settings.some(
      (other) => `${other.path}` === "flags" && other.value === value && other.condition.includes("mode =="),
    );
    return key === MODE_FLAGS
      ? isWinning
      : key === "flags" && !!VARIANT_FLAGS.get(condition.replace("mode == ", ""))?.includes(`${value}`);
  };
  return { ...build, settings: build.settings.filter((setting) => !isIdle(setting)) };
}

/** Adds the keys that have `sources` to `lists`. */
function keysOfBuild(build: WrittenBuild, lists: Keys[], world: World): Keys {
  const layers = groupBy(build.settings, ({ condition }) => condition);
  const keysFor = (settings: readonly Conditional[], first: Keys = {}): Keys => {
    const keys = { ...first, ...keysOfLayer(settings, build, world) };
    if (keys.sources) lists.push(keys);
    return keys;
  };
  const parents = build.parents.length > 0 ? { extends: listText(build.parents) } : {};
  const own = keysFor(layers.get("") ?? [], build.condition === "" ? parents : {});
  const others = [...layers].filter(([condition]) => condition !== "");
  if (others.length > 0)
    own.when = Object.fromEntries(others.map(([condition, settings]) => [condition, keysFor(settings)]));
  if (build.condition === "") return own;

  // A build is left out while it has no sources. One that never has any must still say what it is.
  const isEmpty = !build.settings.some(({ path }) => path[0] === "sources" || path[0] === "each");
  return { ...parents, ...(isEmpty && { type: "objects" }), when: { [build.condition]: own } };
}

function keysOfLayer(settings: readonly Conditional[], build: MergedBuild, world: World): Keys {
  const keys: Keys = {};
  const put = ([key = "", ...rest]: Path, value: unknown, into: Keys = keys): void => {
    if (rest.length === 0 && (value !== true || into[key] === undefined)) into[key] = value;
    if (rest.length === 0) return;
    if (typeof into[key] !== "object") into[key] = {};
    put(rest, value, into[key] as Keys);
  };
  const itemsOf = (...names: string[]): string[] =>
    settings.flatMap(({ path, value }) => (names.includes(path.join("\0")) ? `${value}` : []));
  const ofBuild = (key: string): Conditional[] => build.settings.filter(({ path }) => path[0] === key);
  const isSpecial = /^(sources|each|(mode |file )?flags|tests)$/;

  for (const own of groupBy(
    settings.filter(({ path }) => !isSpecial.test(path[0] ?? "")),
    ({ path }) => path.join("\0"),
  ).values()) {
    const [{ path, value, isItem }] = own as [Conditional];
    const items = own.map((each) => `${each.value}`);
    put(path, isItem ? listAt(path, items) : value);
  }

  for (const key of ["sources", "each"].filter((each) => itemsOf(each).length > 0)) {
    // What one part of a build excludes, no other part can add.
    const { sources, excludes } = asGlobs(
      itemsOf(key),
      world,
      ofBuild(key).length === itemsOf(key).length ? MOST_EXCLUDED : 0,
    );
    Object.assign(keys, { [key]: listText(sources) }, excludes.length > 0 && { excludes: listText(excludes) });
  }

  const flags = [...new Set(itemsOf("flags", MODE_FLAGS))];
  const perFile = [...filesAlike(build)].flatMap(([names, [file]]) => {
    const own = itemsOf(`${FILE_FLAGS}\0${file}`);
    return own.length > 0 ? [[names, [...flags, ...own].join(" ")]] : [];
  });
  if (flags.length + perFile.length > 0)
    keys.flags =
      perFile.length === 0
        ? flags.join(" ")
        : pruned({ default: flags.join(" ") || undefined, ...Object.fromEntries(perFile) });

  const tests = settings.flatMap(({ path, value }) =>
    path[0] === TESTS ? [[path[1] ?? "", value as Keys] as const] : [],
  );
  if (tests.length > 0) {
    const own = testKeys(
      build.name,
      tests,
      new Set(ofBuild(TESTS).map(({ path }) => path[1])).size === 1,
      ofBuild(TESTS).length === tests.length,
    );
    const shared = (keys.test ?? {}) as Keys;
    keys.test = { ...own, ...shared };
    if (typeof own.scratch === "object")
      Object.assign(keys.test as Keys, { scratch: { ...(shared.scratch as Keys), ...own.scratch } });
  }
  if (keys.test) keys.test = Object.keys(keys.test).length > 0 ? withShortScratch(keys.test as Keys) : true;
  return ordered(keys);
}

/** The items in the form that their key takes. */
function listAt(path: Path, items: readonly string[]): unknown {
  const [key = "", inner] = [path.at(-1), path[1]];
  if (inner === "files") return items.length === 1 ? items[0] : items;
  if (key.endsWith("flags") || inner === "pkgconfig") return items.join(" ");
  return key === "defines" && items.some((define) => /[^\w=.]/.test(define)) ? items : listText(items);
}

/** The sources that have the same flags of their own under every condition, by the key that names them. */
function filesAlike({ settings }: MergedBuild): Map<string, string[]> {
  const sources = settings.flatMap(({ path, value }) => (path[0] === "sources" ? `${value}` : []));
  const byFile = groupBy(
    settings.filter(({ path }) => path[0] === FILE_FLAGS),
    ({ path }) => path[1] ?? "",
  );
  const alike = groupBy(byFile.keys(), (file) =>
    JSON.stringify(byFile.get(file)?.map(({ value, condition }) => [value, condition])),
  );
  return new Map(
    [...alike.values()].map((files) => {
      const ending = extname(files[0] ?? "");
      const isAll =
        files.length > 2 &&
        sources.every((path) => path.endsWith(ending) === files.includes(path) && !path.startsWith("../"));
      return [isAll ? `**/*${ending}` : files.join(", "), files];
    }),
  );
}

function ordered(keys: Keys): Keys {
  return Object.fromEntries(Object.entries(keys).sort(([a], [b]) => ORDER.indexOf(a) - ORDER.indexOf(b)));
}

/** A short mapping of plain values stands on one line, and a blank line follows each section and build. */
function textOf(value: unknown): string {
  const document = new Document(value, { aliasDuplicateObjects: false });
  visit(document, {
    Seq(_, node) {
      node.flow = node.items.length === 0;
    },
    Map(_, node, path) {
      const json = JSON.stringify(node);
      const isOption = path.length === 5 && "default" in node.toJSON();
      node.flow =
        path.length > 4 &&
        node.items.every((pair) => isScalar(pair.value)) &&
        (isOption || (json.length < 80 && !json.includes(", ")));
    },
  });
  const [before = "", builds = ""] = document.toString({ lineWidth: 0 }).split(/^(?=builds:)/m);
  return before.replace(/\n(?=\w+:\n)|\n$/g, "\n\n") + builds.replace(/(?<!^builds:)\n(?= {2}\S.*:\n)/g, "\n\n");
}
