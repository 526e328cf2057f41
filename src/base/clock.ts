// A clock for measuring how long things take. It never goes back.

/** Since smake started. `performance.now()` tells the same, but loading its module takes over a millisecond. */
export function millisecondsSoFar(): number {
  return process.uptime() * 1000;
}
