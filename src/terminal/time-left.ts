// How long a build will still take.

export interface Effort {
  /** The part of the expected work that the finished jobs make up. */
  readonly share: number;
  readonly finishedJobs: number;
  /** Milliseconds: the sum over the finished jobs, the sum over the running ones so far, and the time since the first began. */
  readonly finished: number;
  readonly running: number;
  readonly worked: number;
}

/** The first jobs are the largest and find nothing in memory, so they say little of the rest. */
const FEWEST_JOBS = 8;
const SMALLEST_SHARE = 0.1;
const SHORTEST_MILLISECONDS = 500;

/** Undefined while there is too little to go by. */
export function millisecondsLeft({ share, finishedJobs, finished, running, worked }: Effort): number | undefined {
  if (
    share <= 0 ||
    finished <= 0 ||
    worked < SHORTEST_MILLISECONDS ||
    (finishedJobs < FEWEST_JOBS && share < SMALLEST_SHARE)
  )
    return undefined;
  const unfinished = finished / share - finished;
  const rest = Math.max(unfinished - running, unfinished / 10);
  return (rest * worked) / (finished + running);
}
