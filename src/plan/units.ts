// Plans each build once, after the builds that it depends on.

import { badInput, SmakeError } from "../base/diagnostic.ts";
import type { Item } from "../base/item.ts";
import { fromRoot } from "../base/paths.ts";
import { pause } from "../base/pause.ts";
import type { Flavour } from "../configure/resolve.ts";
import { partsOf } from "../project/layers.ts";
import type { BuildInProject } from "../project/lookup.ts";
import type { Build } from "../project/model.ts";
import type { PlanContext, Unit } from "./context.ts";
import { publicConfigured, reachable } from "./context.ts";
import { flavourOfDependency } from "./flavours.ts";
import { placeBuild, qualifiedName, settingsOf, typeOf } from "./settings.ts";
import { planUnit } from "./unit.ts";
import type { Workspace } from "./workspace.ts";

/** A unit whose settings and needs are known. Its actions are filled in later. */
interface Draft {
  readonly unit: Unit;
  /** Those of its needs that only come first. */
  readonly follows: Set<Unit>;
  error?: unknown;
  planned?: Promise<void>;
  isComplete?: boolean;
}

const CYCLE_REMEDY = "move what they share into a build of its own; only static libraries can need each other";

export class Units {
  private readonly drafts = new Map<string, Draft>();
  private readonly byUnit = new Map<Unit, Draft>();
  private hasCycle = false;

  constructor(
    private readonly workspace: Workspace,
    private readonly context: PlanContext,
  ) {}

  /** All are drafted before any is planned, since static libraries may need each other's settings. */
  async plan(entry: BuildInProject, flavour: Flavour): Promise<Unit> {
    const { unit: top } = await this.draft(entry, flavour, new Map());
    const drafts = reachable([top], (unit) => !this.byUnit.get(unit)?.isComplete)
      .reverse()
      .map((unit) => this.byUnit.get(unit) as Draft);
    const broken = drafts.find(({ error }) => error !== undefined);
    if (broken) throw broken.error;
    for (const draft of drafts) {
      draft.planned ??= this.complete(draft);
      await draft.planned;
    }
    return top;
  }

  /** `trail` has the builds that are being drafted, the outermost first. */
  private async draft(entry: BuildInProject, flavour: Flavour, trail: Map<Build, BuildInProject>): Promise<Draft> {
    const { project } = entry;
    const key = JSON.stringify([
      project.folder,
      project.requiredAs,
      entry.build.name,
      { ...flavour, toolchain: flavour.toolchain?.name.text },
    ]);
    const known = this.drafts.get(key);
    if (known) return known;
    const needs: Unit[] = [];
    const unit = { needs, provides: [], actions: [], groups: [], objects: [], hasCxx: false } as Partial<Unit> as Unit;
    const draft: Draft = { unit, follows: new Set() };
    this.drafts.set(key, draft);
    this.byUnit.set(unit, draft);
    await pause();
    trail.set(entry.build, entry);
    try {
      if (entry.build.errors.length > 0) throw new SmakeError(entry.build.errors);
      const placed = await placeBuild(entry, flavour, this.context);
      const { build } = placed;
      for (const item of [...build.dependencies, ...build.follows]) {
        for (const needed of await this.workspace.resolve(project, item)) {
          this.hasCycle = closesCycle(trail, needed.build, item) || this.hasCycle;
          const other = await this.draft(
            needed,
            await flavourOfDependency(needed, placed, flavour, this.context),
            trail,
          );
          if (other.error !== undefined) throw other.error;
          if (!needs.includes(other.unit)) needs.push(other.unit);
          if (build.follows.includes(item)) draft.follows.add(other.unit);
        }
      }
      const settings = await settingsOf(placed, await this.workspace.needsPic(entry, placed.type), this.context);
      const generated = [...build.generators, ...build.postlinks].flatMap(({ outputs }) =>
        outputs.map(({ text }) => fromRoot(project.folder, text)),
      );
      Object.assign(unit, { settings, provides: [...generated, ...publicConfigured(settings)] });
    } catch (error) {
      draft.error = error;
    }
    trail.delete(entry.build);
    return draft;
  }

  private async complete(draft: Draft): Promise<void> {
    const { unit, follows } = draft;
    const { settings } = unit;
    await pause();
    if (this.hasCycle && settings.type !== "static" && reachable(unit.needs).includes(unit)) {
      throw badInput(
        `dependencies form a cycle through '${qualifiedName(settings)}'`,
        CYCLE_REMEDY,
        settings.build.at(),
      );
    }
    const needs = unit.needs.map((needed) => {
      if (!follows.has(needed)) return needed;
      const view = { ...needed, isOnlyFirst: true };
      this.byUnit.set(view, this.byUnit.get(needed) as Draft);
      return view;
    });
    const informers = needs.every((needed) => needed.informers) ? new Map() : undefined;
    Object.assign(unit, await planUnit(settings, needs, this.context), { informers });
    draft.isComplete = true;
  }
}

/** Throws if the cycle has a build that is not a static library. */
function closesCycle(trail: ReadonlyMap<Build, BuildInProject>, needed: Build, item: Item): boolean {
  if (!trail.has(needed)) return false;
  const cycle = [...trail.values()].slice([...trail.keys()].indexOf(needed));
  if (cycle.length > 1 && cycle.every(({ build }) => partsOf(build).some((part) => typeOf(part) === "static")))
    return true;
  const names = [...cycle, cycle[0] as BuildInProject].map(qualifiedName).join(" → ");
  throw badInput(`dependencies form a cycle: ${names}`, CYCLE_REMEDY, item.at());
}
