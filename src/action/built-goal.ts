/** A goal once it is built: all that is needed to run it, so that an up-to-date build need not read the project. */
export interface BuiltGoal {
  readonly target: string;
  readonly mode: string;
  /** Where its result stands, if its build links anything. */
  readonly path: string;
  /** The same file, under a name that no build of another mode replaces. */
  readonly ownPath: string;
  readonly isProgram: boolean;
  /** It is an extra, whose result is absent if it cannot be built. */
  readonly mayFail?: boolean;
  readonly postbuild: readonly string[];
  /** The postbuild is a built-in mode's, such as valgrind's. */
  readonly wrapsProgram: boolean;
  /** What starts the program, if it is not started by itself. Each command has a `<>` for it. */
  readonly runner?: {
    readonly platform: string;
    readonly isForeign: boolean;
    readonly command?: string;
    readonly debugger?: string;
    /** Why there is no command. */
    readonly problem?: string;
  };
}
