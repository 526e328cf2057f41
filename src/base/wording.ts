// Lists in messages.

/** "a, b, c and 4 more", with `most` names at most. */
export function someOf(names: readonly string[], most: number): string {
  const rest = names.length - most;
  return names.slice(0, most).join(", ") + (rest > 0 ? ` and ${rest} more` : "");
}

/** The names themselves, or their number if they are many. */
export function titleFor(targets: readonly string[]): string {
  return targets.length > 3 ? `${targets.length} targets` : targets.join(", ");
}
