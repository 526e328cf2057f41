// What fetching and building other people's code is given.
import type { Inquiry } from "../world/words.ts";

export interface Outside {
  readonly offline: boolean;
  readonly locked: boolean;
  /** Nothing is downloaded or written, and no code of a library is run. */
  readonly dryRun: boolean;
  /** The user's cache folder, in which the store lies. */
  readonly userFolder: string;
  readonly cancel: AbortSignal;
  /** Announces a piece of work, and shows it in the bar until it has ended. */
  readonly task: <T>(
    label: string,
    work: (progress: (done: number, total: number) => void) => Promise<T>,
  ) => Promise<T>;
  readonly say: (text: string) => void;
}

export interface RequiresContext extends Inquiry {
  readonly jobs: number;
  readonly outside: Outside;
}
