// What the engine is given to build. It is plain data, so it can be stored.
import type { Action } from "../action/action.ts";
import type { WorkIndex } from "./track/concerned.ts";

export interface Work {
  readonly actions: readonly Action[];
  /** Folders in which only these actions' outputs belong. */
  readonly folders: readonly string[];
  readonly housekeeping?: Housekeeping;
  /** Only if it is the very plan that the drift's receipt was written for. Most of `actions` need then never be read. */
  readonly index?: WorkIndex;
}

/** What keeps a build apart from earlier ones, and from those that run beside it. */
export interface Housekeeping {
  /** The folder from which results are run, and the outputs that go there. */
  readonly resultFolder: string;
  readonly results: readonly string[];
  /** Something is run after the build, so other smakes must leave the results alone. */
  readonly isLaunched: boolean;
  /** The folders of the projects into which actions write what others read. Every build folder shares those. */
  readonly trees: readonly string[];
  /** The outputs of generators that their conditions leave out. */
  readonly idleOutputs: readonly string[];
  /** The project file, and the names of all its targets. */
  readonly projectFile: string;
  readonly targets: readonly string[];
}
