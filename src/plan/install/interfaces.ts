// Whoever imports a module compiles its interface again. So that is installed like a header, with those that it includes.

import { basename, dirname, join } from "node:path";
import { warning } from "../../base/diagnostic.ts";
import { below, folderOf, operand, within } from "../../base/paths.ts";
import { NO_SEARCH, placesFor } from "../../source/includes.ts";
import { findReferences } from "../../source/references.ts";
import type { PlanContext, Unit } from "../context.ts";

/** `installed` has each file with its name below the include folder. */
export function addInterfaces(installed: Map<string, string>, unit: Unit, { world, warnings }: PlanContext): void {
  const { cwd, idirs, publicIdirs, build } = unit.settings;
  const interfaces = unit.modules?.provided.map(({ source }) => source) ?? [];
  for (const path of interfaces) {
    const isUnique = interfaces.filter((other) => basename(other) === basename(path)).length === 1;
    const publicName = publicIdirs.map((folder) => below(folder, path)).find((name) => name);
    installed.set(path, publicName ?? (isUnique ? basename(path) : operand(cwd, path)));
  }
  const reached = new Set(interfaces.filter((path) => world.kind(path) === "file"));
  for (const file of reached) {
    for (const { name, quoted } of findReferences(world.text(file)).includes) {
      const beside = within(folderOf(file), name);
      const places = placesFor({ name, quoted }, file, { ...NO_SEARCH, angle: [...idirs, ...publicIdirs] });
      const found = places.find((path) => world.kind(path) === "file");
      if (found === undefined || found[0] === "/") continue;
      // A file must have one name in `installed`, and only the system knows where ".." leads after a link.
      const header = found.includes("..") ? (world.realPath(found) ?? found) : found;
      const wanted = join(quoted && found === beside ? dirname(installed.get(file) as string) : "", name);
      if (!installed.has(header) && !wanted.startsWith("../") && ![...installed.values()].includes(wanted))
        installed.set(header, wanted);
      if (installed.has(header)) reached.add(header);
      if (installed.get(header) === wanted || installed.get(header) === name) continue;
      const message = `once it is installed, ${file} will not find ${name}`;
      warnings.push(warning(message, "put both below a folder under 'public: { idirs }'", build.at()));
    }
  }
}
