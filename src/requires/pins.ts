// The pins of one run: those that smake.lock has, and those that are made meanwhile.

import { badInput, describeSystemError, type Place, type SmakeError, warning } from "../base/diagnostic.ts";
import { editUserFile } from "../base/write.ts";
import type { Project, Requirement } from "../project/model.ts";
import { FileTable } from "../world/files.ts";
import { World } from "../world/world.ts";
import type { RequiresContext } from "./context.ts";
import { LOCK_FILE, lockText, type Pin, pinFits, readLock } from "./lock-file.ts";

export class Pins {
  private readonly old: ReadonlyMap<string, Pin>;
  private readonly made = new Map<string, Pin>();

  /** `isMoved` tells of the names whose pins are to be made anew. */
  constructor(
    private readonly root: Project,
    private readonly context: RequiresContext,
    private readonly isMoved: (name: string) => boolean,
  ) {
    this.old = readLock("", context.world);
  }

  /** Where ours has no pin, a dependency's own smake.lock is followed. */
  of(requirement: Requirement): Pin | undefined {
    const { name, folder, path } = requirement;
    if (path || this.isMoved(name.text)) return undefined;
    const ours = this.old.get(name.text);
    if (pinFits(ours, requirement)) return ours;
    if (this.context.outside.locked) throw lockedError(`it has no pin for this '${name.text}'`, name.at());
    const theirs = folder === "" ? undefined : readLock(folder, this.context.world).get(name.text);
    return pinFits(theirs, requirement) ? theirs : undefined;
  }

  set(name: string, pin: Pin | undefined, via: string | undefined): void {
    if (pin) this.made.set(name, { ...pin, via });
  }

  /** Each pin that has moved, as its name, the old hash and the new one. */
  moves(): [name: string, from: string | undefined, to: string][] {
    const hashOf = (pin: Pin | undefined): string | undefined => pin?.commit ?? pin?.sha256;
    return [...this.made].flatMap(([name, pin]) =>
      hashOf(this.old.get(name)) === hashOf(pin) ? [] : [[name, hashOf(this.old.get(name)), hashOf(pin) as string]],
    );
  }

  /** With `isComplete`, everything that is required has been looked at, so any other pin is of no more use. */
  save(isComplete: boolean): void {
    const { outside, warnings } = this.context;
    // Another smake may have added a pin meanwhile.
    const stored = readLock("", new World(new FileTable()));
    const pins = new Map([...(isComplete ? [] : stored), ...this.made]);
    const isRequired = (name: string, via: string | undefined): boolean => {
      if (this.made.has(name)) return true;
      const own = this.root.requires?.get(name);
      if (own) return !own.path;
      if (via === undefined) return false;
      return pins.has(via) || !!this.root.requires?.has(via) || via.includes("/");
    };
    for (let size = -1; size !== pins.size; ) {
      size = pins.size;
      for (const [name, { via }] of pins) if (!isRequired(name, via)) pins.delete(name);
    }
    if (lockText(pins) === lockText(stored)) return;
    if (outside.locked) throw lockedError("its pins are not those that the project needs", undefined);
    try {
      if (!outside.dryRun) editUserFile(LOCK_FILE, lockText(pins));
    } catch (error) {
      warnings.push(warning(`cannot write ${describeSystemError(error)}`, "the next run may fetch other versions"));
    }
  }
}

function lockedError(cause: string, place: Place | undefined): SmakeError {
  return badInput(
    `${LOCK_FILE} would change, since ${cause}, and --locked forbids that`,
    "run 'smake fetch' without --locked, and commit the file",
    place,
  );
}
