// Text from a project file, with the place where it was written.
import type { Place } from "./diagnostic.ts";
/** Finds a place in the project file. It is a function because few places are ever shown. */
export type Locator = () => Place | undefined;

export interface Item {
  readonly text: string;
  readonly at: Locator;
}

export const NOWHERE: Locator = () => undefined;

/** An item that no file spells out. */
export function implied(text: string): Item {
  return { text, at: NOWHERE };
}
