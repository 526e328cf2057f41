// Writes the drafts as a person would: with globs, with what all builds share said once, and with `each` for like programs.
import { basename } from "node:path";
import { Document, isScalar, visit } from "yaml";
import { folderOf, stem } from "../base/paths.ts";
import { asGlobs, listText, pruned } from "../project/yaml/spelling.ts";
import type { World } from "../world/world.ts";
import { type BuildDraft, type DraftSettings, NOTHING, noSettings, SETTING_KEYS, without } from "./draft.ts";

const FEWEST_FOR_EACH = 3;
const MOST_EXCLUDED = 4;

export function documentOf(drafts: readonly BuildDraft[], top: Record<string, unknown>, world: World): string {
  const compiled = drafts.filter(({ sources }) => sources.length > 0);
  const common = noSettings();
  for (const key of compiled.length > 1 ? SETTING_KEYS : []) {
    const lists = compiled.flatMap((draft) => [draft[key], ...(key === "flags" ? draft.fileFlags.values() : [])]);
    common[key] = (lists[0] ?? []).filter((item) => lists.every((list) => list.includes(item)));
  }
  const { standard, ...shared } = common;
  const isShared = Object.values(shared).some((list) => list.length > 0);
  const free = (name: string): string =>
    drafts.some((draft) => draft.name === name) || builds.has(name) ? free(`${name}_`) : name;
  const builds = new Map<string, object>();
  const base = isShared ? free("common") : undefined;
  if (base) builds.set(base, settingsFields({ ...shared, standard: [] }));

  const fieldsOfDraft = (draft: BuildDraft): object => {
    const own = Object.fromEntries(
      SETTING_KEYS.map((key) => [key, without(draft[key], common[key])]),
    ) as unknown as DraftSettings;
    const perFile = [...draft.fileFlags].map(([file, flags]) => [
      file,
      without(flags, common.flags).join(" ") || NOTHING,
    ]);
    const [test] = draft.tests.size === 1 ? draft.tests.values() : [];
    return {
      ...settingsFields(own),
      ...(perFile.length > 0 && {
        flags: { default: own.flags.join(" ") || undefined, ...Object.fromEntries(perFile) },
      }),
      public: settingsFields(draft.public),
      dependencies: listText(draft.dependencies),
      packages: listText(draft.packages),
      libraries: listText(draft.libraries),
      test: test && (pruned(test) ?? true),
      install: draft.install && (pruned(draft.install) ?? true),
    };
  };
  const globbed = (files: readonly string[], key: string): object => {
    const { sources, excludes } = asGlobs(files, world, MOST_EXCLUDED);
    return { [key]: listText(sources), excludes: listText(excludes) };
  };
  const isNamedAfterSource = (draft: BuildDraft): boolean =>
    !draft.type &&
    !draft.output &&
    draft.sources.length === 1 &&
    stem(draft.sources[0] as string) === draft.name &&
    draft.tests.size < 2;
  const kindOf = (draft: BuildDraft): string =>
    JSON.stringify([folderOf(draft.sources[0] ?? ""), fieldsOfDraft(draft)]);
  for (const draft of drafts) {
    const alike = isNamedAfterSource(draft)
      ? drafts.filter((other) => isNamedAfterSource(other) && kindOf(other) === kindOf(draft))
      : [];
    const { type, output, version, soversion, sources } = draft;
    const start = { extends: sources.length > 0 ? base : undefined, type, output, version, soversion };
    if (alike.length < FEWEST_FOR_EACH)
      builds.set(draft.name, { ...start, ...globbed(sources, "sources"), ...fieldsOfDraft(draft) });
    else if (alike[0] === draft) {
      const name = free(basename(folderOf(sources[0] ?? "")) || "programs");
      builds.set(name, {
        ...start,
        ...globbed(
          alike.flatMap((each) => each.sources),
          "each",
        ),
        ...fieldsOfDraft(draft),
      });
    }
  }
  // A program that is run as several tests needs a target for each, and then every other build needs one too.
  const tests = drafts.flatMap((draft) =>
    draft.tests.size > 1
      ? [...draft.tests].map(([name, test]) => [name, { build: draft.name, test: pruned(test) ?? true }] as const)
      : [],
  );
  const plain = drafts
    .filter(({ name, install, tests: own }) => builds.has(name) && !install && own.size !== 1)
    .map(({ name }) => [name, { build: name }] as const);
  const targets = tests.length > 0 ? Object.fromEntries([...plain, ...tests]) : undefined;
  const kept = [...builds].map(([name, fields]) => [name, pruned(fields) ?? { type: "static" }]);
  return textOfDocument(
    pruned({ ...top, default_standard: listText(standard), builds: Object.fromEntries(kept), targets }),
  );
}

function settingsFields({ idirs, defines, flags, linkage_flags, standard, configure }: DraftSettings): object {
  const templates = configure.map((item) => [item.slice(0, item.indexOf("=")), item.slice(item.indexOf("=") + 1)]);
  return {
    standard: listText(standard),
    configure: Object.fromEntries(templates),
    idirs: listText(idirs),
    defines: defines.some((define) => /[^\w=.]/.test(define)) ? defines : listText(defines),
    flags: flags.join(" ") || undefined,
    linkage_flags: linkage_flags.join(" ") || undefined,
  };
}

/** A short mapping of plain values stands on one line, and a blank line follows each section and build. */
function textOfDocument(value: unknown): string {
  const document = new Document(value, { aliasDuplicateObjects: false });
  visit(document, {
    Scalar: (_, node) => (node.value === NOTHING ? document.createNode([], { flow: true }) : undefined),
    Map(_, node, path) {
      node.flow =
        path.length > 4 &&
        node.items.every((pair) => isScalar(pair.value)) &&
        JSON.stringify(node).length < 80 &&
        !JSON.stringify(node).includes(", ");
    },
  });
  const text = document.toString({ lineWidth: 0 });
  const [before = "", builds = ""] = text.split(/^(?=builds:)/m);
  return (
    before.replace(/\n(?=\w+:\n)|\n$/g, "\n\n") + builds.replace(/(?<!^builds:)\n(?= {2}\S.*:\n|targets:)/g, "\n\n")
  );
}
