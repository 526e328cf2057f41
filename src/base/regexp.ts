// Helps to build regular expressions from names that smake does not choose.

/** A pattern that matches just this text. It suits no expression with the flag `u`, which forbids needless escapes. */
export function escapeRegExp(text: string): string {
  return text.replace(/\W/g, "\\$&");
}
