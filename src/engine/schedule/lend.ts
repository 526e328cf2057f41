// Lends the pool's spare slots to a tool that runs jobs of its own, for just as long as it uses them. So one large
// library gets all of -j, several share it, and the last one to finish gets the slots of the others.

import { closeSync, openSync } from "node:fs";
import { failure } from "../../base/diagnostic.ts";
import { remove } from "../../base/write.ts";
import { capture } from "../../process/capture.ts";
import { Jobserver } from "./jobserver.ts";
import { type Pool, RETRY_MILLISECONDS, type Release } from "./pool.ts";

export interface Loan {
  /** A named pipe with a token for each slot that is lent. */
  readonly path: string;
  /** The same pipe, open, for a tool to inherit. */
  readonly descriptor: number;
}

/** `ownTokens` is 1 for a tool that takes a token for its first job too, which make does not. */
export async function lendSlots<T>(
  pool: Pool,
  path: string,
  ownTokens: 0 | 1,
  work: (loan: Loan) => Promise<T>,
): Promise<T> {
  const made = await capture(["mkfifo", path], "");
  if (made.status !== 0) throw failure("cannot make a pipe for sharing jobs", made.stderr.trim());
  const [server, descriptor] = [new Jobserver(path), openSync(path, "r+")];
  const lent: Release[] = [];
  const balance = (): void => {
    const before = lent.length;
    // A token that is still in the pipe is of no use to the tool, so the other borrowers get a turn at its slot.
    while (lent.length > 0 && server.take()) lent.pop()?.();
    if (lent.length < before) return;
    for (let release = pool.takeSpare(); release; release = pool.takeSpare()) {
      lent.push(release);
      server.give();
    }
  };
  if (ownTokens === 1) server.give();
  const timer = setInterval(balance, RETRY_MILLISECONDS);
  try {
    return await work({ path, descriptor });
  } finally {
    clearInterval(timer);
    for (const release of lent) release();
    server.close();
    closeSync(descriptor);
    remove(path);
  }
}
