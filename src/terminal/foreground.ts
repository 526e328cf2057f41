import { processStatus } from "../process/status.ts";

/** False for a shell's background job, which must neither draw nor read keys. Without /proc it is taken to be true. */
export function isForeground(): boolean {
  const self = processStatus("self");
  return self === undefined || self.terminalGroup === self.group || self.terminalGroup === -1;
}
