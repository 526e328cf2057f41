// What fetching and building other people's code is given.
import type { QueryContext } from "../engine/queries.ts";

export interface Outside {
  readonly offline: boolean;
  readonly locked: boolean;
  /** Nothing is downloaded or written, and no code of a library is run. */
  readonly dryRun: boolean;
  /** The user's cache folder, in which the store lies. */
  readonly userFolder: string;
  /** Someone has become root in their own project, as for `sudo smake install`. */
  readonly isOwnersGuest: boolean;
}

export interface RequiresContext extends QueryContext {
  readonly outside: Outside;
}

/**
 * The variables in which a library's tool finds lists of folders. A relative one is taken from the project's folder,
 * though the tool runs elsewhere.
 */
export const SEARCH_VARIABLES: readonly string[] =
  `PKG_CONFIG_PATH PKG_CONFIG_LIBDIR CMAKE_PREFIX_PATH CMAKE_INCLUDE_PATH
CMAKE_LIBRARY_PATH CMAKE_PROGRAM_PATH CMAKE_TOOLCHAIN_FILE CONFIG_SITE CPATH C_INCLUDE_PATH CPLUS_INCLUDE_PATH LIBRARY_PATH`.split(
    /\s+/,
  );
