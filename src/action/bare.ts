// What the actions of a bare folder are told. The rules that fill this in and act on it are in src/bare/.
// Each source is described once, however many programs may take it, so that a plan grows only as the folder does.

/** An object that a link may take. Its paths start at the root. */
export interface BareObject {
  readonly source: string;
  readonly object: string;
  /** A `part` is included by another file. An object that is `made` has no source in the folder, and is always linked. */
  readonly nature?: "part" | "made";
  readonly conflicts?: readonly HeaderConflict[];
}

/** A header that a source would find first. Either a rival is just as near, or it lies with another program or a test. */
export type HeaderConflict = readonly [found: string, rival?: string];

/** The paths start at the bare folder. */
export interface BareProgram {
  /** The source that has `main`, or "" for a library. */
  readonly main: string;
  /** The sources that it gets even without need. */
  readonly own: readonly string[];
  /** The names by which `main` includes other sources. */
  readonly included: readonly string[];
  /** All other programs are tests, examples and the like. */
  readonly isLone: boolean;
}

/** The objects that several programs share. */
export interface BareIndex {
  readonly objects: readonly BareObject[];
  /** The sources of all the folder's programs. */
  readonly mains: readonly string[];
  /** The command that lists an object's symbols. */
  readonly nm: readonly string[];
  /** Whether nm tells an inline function from one that may be defined only once. */
  readonly marksInline: boolean;
}

/** A link or an archive that has this takes only some of its objects, and its last output lists their sources. */
export interface BareLink extends Omit<BareIndex, "mains"> {
  readonly program: BareProgram;
  /** The output of an `index`, which stands among the inputs and the operands for all that it lists. */
  readonly index?: string;
}
