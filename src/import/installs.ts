// Carries over what CMake's `install` commands say.

import { existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { stem } from "../base/paths.ts";
import { asGlobs, listText } from "../project/yaml/spelling.ts";
import type { World } from "../world/world.ts";
import { type BuildDraft, type ImportReport, NOTHING, without } from "./draft.ts";
import { type CmakeSurvey, ownPathOf } from "./survey.ts";

export function carryInstalls(
  drafts: ReadonlyMap<string, BuildDraft>,
  survey: CmakeSurvey,
  world: World,
  report: ImportReport,
): void {
  const draftOf = (id: string | undefined): BuildDraft | undefined =>
    drafts.get(survey.targets.find((target) => target.id === id)?.name ?? id?.replace(/::@.*/, "") ?? "");
  const amend = (draft: BuildDraft | undefined, more: Record<string, unknown>): void => {
    if (draft) draft.install = { ...draft.install, ...more };
  };
  const plain = (destination = ""): string =>
    destination
      .replace(/^\/usr\/local\/?/, "")
      .replace(/^lib(64|\/\w+-linux-\w+)/, "lib")
      .replace(/\/+$/, "") || ".";
  for (const { type, targetId, destination, exportTargets = [] } of survey.installers) {
    const draft = draftOf(targetId);
    const key = draft?.type === undefined ? "bin" : "lib";
    if (type === "target") amend(draft, plain(destination) === key ? {} : { [key]: plain(destination) });
    for (const each of type === "export" ? exportTargets.map(({ id }) => draftOf(id)) : []) {
      if (each && (each.type || each.sources.length === 0)) amend(each, { cmake: true });
    }
  }
  const installed = [...drafts.values()].filter(({ install }) => install);
  const owner = installed[0] ?? [...drafts.values()][0];
  const files = new Map<string, string[]>();
  const writesPackage = installed.some(({ install }) => install?.cmake);
  const configured = new Set(
    installed.flatMap((each) => [...each.configure, ...each.public.configure].map(fileNameIn)),
  );
  const shipped = new Set<string>();
  for (const { type, paths = [], destination } of survey.installers) {
    if (!/^(target|export|file|directory|fileSet)$/.test(type))
      report.missing.push(`an install(${type.toUpperCase()}) command`);
    for (const entry of /^(file|directory|fileSet)$/.test(type) ? paths : []) {
      const [from, to] = typeof entry === "string" ? [entry, basename(entry)] : [entry.from, entry.to];
      const own = ownPathOf(survey, from);
      const library = installed.find(
        (each) => each.type && [each.output, each.name].some((name) => name === stem(to) || `lib${name}` === stem(to)),
      );
      const isConfigured = configured.has(basename(to));
      if (isConfigured) shipped.add(basename(to));
      if (from.includes("$<") || (writesPackage && /[cC]onfig(-?[vV]ersion)?\.cmake$/.test(to))) continue;
      if (to.endsWith(".pc") && library) {
        amend(library, { pkgconfig: true });
        const name = library.output ?? library.name.replace(/^lib(?=.)/, "");
        if (name !== stem(to)) report.remarks.push(`${basename(to)} is installed as ${name}.pc, after its library`);
      } else if (own !== undefined && existsSync(own) && (to === "." || basename(to) === basename(own))) {
        const folder = to === "." ? plain(destination) : join(plain(destination), dirname(to));
        files.set(folder, [...(files.get(folder) ?? []), to === "." ? `${own}/` : own]);
      } else if (!isConfigured) report.missing.push(`installing ${join(plain(destination), to)}`);
    }
  }
  shareShipped([...drafts.values()], shipped);
  // smake installs the headers in a library's public folders by itself. Where CMake takes fewer, they are named.
  const isFolderIn = (path: string, folders: readonly string[]): boolean =>
    !path.endsWith("/") && folders.includes(dirname(path)) && world.kind(path) === "folder";
  const all = [...files.values()].flat();
  for (const draft of installed.filter(({ type, sources }) => type || sources.length === 0)) {
    const whole = draft.public.idirs.filter(
      (folder) => all.includes(`${folder}/`) || all.some((path) => isFolderIn(path, [folder])),
    );
    if (whole.length < draft.public.idirs.length)
      amend(draft, { headers: whole.length > 0 ? listText(whole) : NOTHING });
    files.set(
      "include",
      (files.get("include") ?? []).filter(
        (path) => !whole.includes(path.replace(/\/$/, "")) && !isFolderIn(path, whole),
      ),
    );
  }
  const entries = [...files].flatMap(([folder, paths]) =>
    asGlobs(paths, world, 0).sources.map((path) => [path, folder]),
  );
  const chosen = Object.fromEntries(entries.toReversed().toSorted(([a = ""], [b = ""]) => a.localeCompare(b)));
  for (const [path = "", folder] of entries)
    if (chosen[path] !== folder) report.missing.push(`installing ${path} a second time, in ${folder}`);
  if (entries.length > 0) amend(owner, { files: chosen });
}

function fileNameIn(item: string): string {
  return basename(item.replace(/=.*/s, ""));
}

/** smake installs a configured header if it is public. So it is made public just where CMake installs it. */
function shareShipped(drafts: readonly BuildDraft[], shipped: ReadonlySet<string>): void {
  for (const library of drafts.filter(({ type, install }) => type && install)) {
    const all = [...library.public.configure, ...library.configure];
    const withdrawn = library.public.configure.filter((item) => !shipped.has(fileNameIn(item)));
    library.public.configure = all.filter((item) => shipped.has(fileNameIn(item)));
    library.configure = without(all, library.public.configure);
    const users = new Set([library]);
    for (const each of users) for (const other of drafts) if (other.dependencies.includes(each.name)) users.add(other);
    for (const user of users) user.configure = without([...user.configure, ...withdrawn], library.public.configure);
  }
}
