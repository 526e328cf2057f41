/** What `work` gives, or undefined if it throws. For questions to the system whose failure is an answer too. */
export function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
