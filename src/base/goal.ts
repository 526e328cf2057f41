/** A target once it is built: all that is needed to run it, so that an up-to-date build need not read the project. */
export interface Goal {
  readonly target: string;
  readonly mode: string;
  /** Where its result stands, if its build links anything. */
  readonly path: string;
  readonly isProgram: boolean;
  readonly isTest: boolean;
  readonly postbuild: readonly string[];
}
