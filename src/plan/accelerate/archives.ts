// From an archive the linker takes a whole batch where it would have taken one source, and then all that the batch
// needs. So a static library is batched only where code that is linked without need can change nothing.

import type { Build } from "../../project/model.ts";
import { isLinkable } from "../../source/languages.ts";
import type { CompileGroup, PlanContext, Settings, Sources, Unit } from "../context.ts";
import { isLibrary, isShared, reachable } from "../context.ts";
import { Survey } from "./survey.ts";

const C_LIBRARY = /^-(l(m|dl|rt|pthread)|pthread)$/;

const isLinkedIn = (unit: Unit): boolean => isLibrary(unit) && !isShared(unit);

/** Whether the build's objects end up in an archive. */
export function isArchived({ type, project, build }: Settings): boolean {
  const isUser = (other: Build): boolean =>
    (other.type === "static" || other.type === "objects") && other.dependencies.some(({ text }) => text === build.name);
  return type === "static" || (type === "objects" && [...project.builds.values()].some(isUser));
}

/** Whether none of its code, or of the code that it may draw into a link, runs unasked. */
export function isInert(
  { settings, needs, linked, groups }: Sources & Pick<Unit, "groups">,
  { world }: PlanContext,
): boolean {
  const libraries = reachable(needs, isLinkedIn);
  const usesOutside = [settings, ...libraries.map((unit) => unit.settings)].some(
    (each) => each.packages || [...each.libraries, ...each.linkageFlags].some((word) => !C_LIBRARY.test(word)),
  );
  // A library that needs this one in turn has not been planned yet.
  const hasPrebuilt = (unit: Unit): boolean => unit.settings.build.sources.some(({ text }) => isLinkable(text));
  const isUnknown = linked.length > 0 || libraries.some((unit) => unit.settings === settings || hasPrebuilt(unit));
  const isSilent = (group: CompileGroup): boolean =>
    group.compilation.canShareHeaders &&
    group.sources.every((source) => Survey.of(group, world).member(source)?.startup === "none");
  return !usesOutside && !isUnknown && [...groups, ...libraries.flatMap((unit) => unit.groups)].every(isSilent);
}

/** A weak symbol anywhere in a link can come to mean a member that is only there for its batch's sake. */
export function checkLink(unit: Unit, { world, tuning }: PlanContext): void {
  const libraries = reachable(unit.needs, isLinkedIn);
  const objects = libraries.flatMap((each) => each.objects).filter((object) => tuning.isArchivedBatch(object));
  if (objects.length === 0) return;
  const groups = [unit, ...libraries].flatMap((each) => each.groups);
  if (groups.some((group) => Survey.of(group, world).mentionsWeak())) tuning.takeApart(objects);
}
