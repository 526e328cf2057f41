// Plans each build once, after the builds that it depends on.

import { badInput, SmakeError } from "../base/diagnostic.ts";
import type { Item } from "../base/item.ts";
import { fromRoot } from "../base/paths.ts";
import { pause } from "../base/pause.ts";
import type { Flavour } from "../configure/resolve.ts";
import { partsOf } from "../project/layers.ts";
import type { BuildInProject } from "../project/lookup.ts";
import type { Build, Project } from "../project/model.ts";
import { generatedBy } from "../project/model.ts";
import { type PlacedBuild, type PlanContext, publicConfigured, reachable, type Unit } from "./context.ts";
import { flavourOfDependency } from "./flavours.ts";
import type { RequiredPins } from "./required/pins.ts";
import { placeBuild, qualifiedName, settingsOf, typeOf } from "./settings.ts";
import { planUnit } from "./unit.ts";
import type { Workspace } from "./workspace.ts";

/** A unit whose settings and needs are known. Its actions are filled in later. */
interface Draft {
  readonly unit: Unit;
  /** Those of its needs that only come first. */
  readonly follows: Set<Unit>;
  /** Those of its needs whose settings reach its own dependents. */
  readonly passedOn: Set<Unit>;
  error?: unknown;
  /** Ends when its settings are known. Only those of a required library are not waited for at once. */
  settings?: Promise<void>;
  planned?: Promise<void>;
  isComplete?: boolean;
}

const CYCLE_REMEDY = "move what they share into a build of its own; only static libraries can need each other";

export class UnitGraph {
  private readonly drafts = new Map<string, Draft>();
  private readonly byUnit = new Map<Unit, Draft>();
  private hasCycle = false;
  private pinned: RequiredPins | undefined;

  constructor(
    private readonly workspace: Workspace,
    private readonly context: PlanContext,
  ) {}

  /**
   * Returns the function that plans it. All are drafted before any is planned, since static libraries may need each
   * other's settings, and so that all the required libraries are under way before the first is waited for.
   */
  async start(entry: BuildInProject, flavour: Flavour): Promise<() => Promise<Unit>> {
    const { unit } = await this.draft(entry, flavour, new Map());
    return () => this.plan(unit);
  }

  private async plan(top: Unit): Promise<Unit> {
    const drafts = reachable([top], (unit) => !this.byUnit.get(unit)?.isComplete)
      .reverse()
      .map((unit) => this.byUnit.get(unit) as Draft);
    for (const { settings } of drafts) await settings;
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
    const how = { ...flavour, toolchain: flavour.toolchain?.name.text };
    const key = JSON.stringify([project.folder, project.requiredAs, entry.build.name, how]);
    const known = this.drafts.get(key);
    if (known) return known;
    const needs: Unit[] = [];
    const unit = { needs, provides: [], actions: [], groups: [], objects: [], hasCxx: false } as Partial<Unit> as Unit;
    const draft: Draft = { unit, follows: new Set(), passedOn: new Set() };
    this.drafts.set(key, draft);
    this.byUnit.set(unit, draft);
    await pause();
    trail.set(entry.build, entry);
    try {
      if (entry.build.errors.length > 0) throw new SmakeError(entry.build.errors);
      const written = await placeBuild(entry, flavour, this.context);
      const pins =
        project.requires?.size || this.workspace.root.requires?.size || project.requiredAs !== undefined
          ? await this.pins()
          : undefined;
      const [placed, pinned] = (await pins?.applyTo(entry, written, flavour)) ?? [written, []];
      const { build } = placed;
      const listed = [...build.dependencies, ...build.follows].map((item): [Project, Item] => [project, item]);
      for (const [owner, item] of [...listed, ...pinned]) {
        for (const needed of await this.workspace.resolve(owner, item)) {
          this.hasCycle = closesCycle(trail, needed.build, item) || this.hasCycle;
          const programStandards = needed.build.foreign && (await pins?.standardsFor(entry, flavour));
          const itsFlavour = {
            ...(await flavourOfDependency(needed, placed, flavour, this.context)),
            programStandards,
          };
          const other = await this.draft(needed, itsFlavour, trail);
          if (other.error !== undefined) throw other.error;
          if (!needs.includes(other.unit)) needs.push(other.unit);
          if (!build.privateItems.some(({ at }) => at === item.at)) draft.passedOn.add(other.unit);
          if (build.follows.includes(item)) draft.follows.add(other.unit);
        }
      }
      const pic = placed.type === "shared" || (build.pic ?? (await this.workspace.needsPic(entry, placed.type)));
      draft.settings = this.addSettings(unit, placed, pic).catch((error) => void Object.assign(draft, { error }));
      if (!build.foreign) await draft.settings;
    } catch (error) {
      draft.error = error;
    }
    trail.delete(entry.build);
    return draft;
  }

  private async pins(): Promise<RequiredPins> {
    const { RequiredPins } = await import("./required/pins.ts");
    this.pinned ??= new RequiredPins(this.workspace, this.context);
    return this.pinned;
  }

  private async addSettings(unit: Unit, placed: PlacedBuild, pic: boolean): Promise<void> {
    const settings = await settingsOf(placed, pic, this.context);
    const generated = generatedBy(placed.build).map(({ text }) => fromRoot(placed.cwd, text));
    Object.assign(unit, { settings, provides: [...generated, ...publicConfigured(settings)] });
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
    const hasPrivate = draft.passedOn.size < needs.length;
    const passedOn = hasPrivate ? needs.filter((_, i) => draft.passedOn.has(unit.needs[i] as Unit)) : undefined;
    Object.assign(unit, await planUnit(settings, needs, this.context), { informers, passedOn });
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
