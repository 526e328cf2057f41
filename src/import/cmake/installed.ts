// Lists what CMake's install has put where, and from which file.

import { lstatSync, readlinkSync } from "node:fs";
import { basename, resolve } from "node:path";
import { below } from "../../base/paths.ts";
import { pathsBelow } from "../../base/read.ts";
import type { CmakePackage } from "./packages.ts";
import type { CmakeSurvey } from "./survey.ts";
import { fetchedAs } from "./survey.ts";

export interface InstalledFile {
  /** Below the prefix, or else absolute. */
  readonly to: string;
  readonly staged: string;
  /** The target whose result it is, under one of that result's names. */
  readonly target?: string;
  /** For a symbolic link that is no name of a result: its text. */
  readonly linkTo?: string;
  /** The file or folder that the project's `install` names, and the file within it. */
  readonly origin?: { readonly named: string; readonly file: string };
}

export function installedFiles(survey: CmakeSurvey): InstalledFile[] {
  const { stage, prefix, source, installers, targets } = survey;
  const known = new Map<string, Pick<InstalledFile, "target" | "origin">>();
  for (const { type, destination = "", paths = [], targetId } of installers) {
    for (const entry of paths) {
      const [from, to] = typeof entry === "string" ? [entry, basename(entry)] : [entry.from, entry.to];
      const [named, place] = [resolve(source, from), resolve(prefix || "/", destination, to)];
      if (type === "target") known.set(place, { target: targets.find(({ id }) => id === targetId)?.name });
      else if (type === "export") continue;
      else if (type !== "directory") known.set(place, { origin: { named, file: named } });
      else
        for (const name of pathsBelow(named))
          known.set(`${place}/${name}`, { origin: { named, file: `${named}/${name}` } });
    }
  }
  return pathsBelow(stage).flatMap((name) => {
    const [path, staged] = [`/${name}`, `${stage}/${name}`];
    const { target, origin } = known.get(path) ?? {};
    const isFetched = origin?.file.includes("/_deps/") || (target !== undefined && fetchedAs(survey, target));
    return lstatSync(staged).isDirectory() || isFetched
      ? []
      : {
          to: below(prefix, path) ?? path,
          staged,
          target,
          origin,
          linkTo: target || !lstatSync(staged).isSymbolicLink() ? undefined : readlinkSync(staged),
        };
  });
}

/** Whether it is one of the files from which `find_package` learns of a package's targets. smake writes those in its own way. */
export function describesPackage(to: string, isProjectsOwn: boolean, packages: readonly CmakePackage[]): boolean {
  const isInPackage = to.endsWith(".cmake") && packages.some(({ folder }) => below(folder, to) !== undefined);
  return isInPackage && (!isProjectsOwn || /config(-?version)?\.cmake$/i.test(to));
}

export function isPcFile(path: string): boolean {
  return /pkgconfig\/[^/]+\.pc$/.test(path);
}
