// Where a program looks for its shared libraries when it runs.
import { relative, resolve } from "node:path";
import { within } from "../base/paths.ts";
import { IS_MACOS } from "./layout.ts";

/** Turns the folders of the shared libraries that a result needs into its run-time search path. */
export type Rpaths = (folders: readonly string[]) => string[];

/** Stands for the folder of the program itself. */
export const ORIGIN: string = IS_MACOS ? "@loader_path" : "$ORIGIN";

/** Absolute paths, so that a copy of the program runs anywhere; or paths from each folder where it will stand. */
export function rpathsFor(standsIn: readonly string[], portable: boolean): Rpaths {
  return (folders) =>
    folders.flatMap((folder) => {
      // The loader splits at ":" and expands "$".
      if (folder[0] === "/" || (!portable && !/[:$]/.test(resolve(folder)))) return within(process.cwd(), folder);
      return standsIn.map((place) => within(ORIGIN, relative(place, folder)));
    });
}
