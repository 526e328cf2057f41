// Carries over what CMake's `install` commands say.

import { existsSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { stem } from "../base/paths.ts";
import { asGlobs, listText } from "../project/yaml/spelling.ts";
import type { World } from "../world/world.ts";
import { type BuildDraft, type ImportReport, NOTHING } from "./draft.ts";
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
  for (const { type, paths = [], destination } of survey.installers) {
    if (!/^(target|export|file|directory|fileSet)$/.test(type))
      report.missing.push(`an install(${type.toUpperCase()}) command`);
    for (const entry of /^(file|directory|fileSet)$/.test(type) ? paths : []) {
      const [from, to] = typeof entry === "string" ? [entry, basename(entry)] : [entry.from, entry.to];
      const own = ownPathOf(survey, from);
      const library = installed.find(
        (each) => each.type && [each.output, each.name].some((name) => name === stem(to) || `lib${name}` === stem(to)),
      );
      const isConfigured = [...drafts.values()].some((each) =>
        each.public.configure.some((item) => basename(item.replace(/=.*/s, "")) === basename(to)),
      );
      if (to.endsWith(".pc") && library) amend(library, { pkgconfig: true });
      else if (own !== undefined && existsSync(own) && (to === "." || basename(to) === basename(own))) {
        const folder = to === "." ? plain(destination) : join(plain(destination), dirname(to));
        files.set(folder, [...(files.get(folder) ?? []), to === "." ? `${own}/` : own]);
      } else if (!isConfigured && !/[cC]onfig(-?[vV]ersion)?\.cmake$/.test(to))
        report.missing.push(`installing ${join(plain(destination), to)}`);
    }
  }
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
  if (entries.length > 0) amend(owner, { files: Object.fromEntries(entries) });
}
