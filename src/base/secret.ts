/** Enough to tell whether a variable has changed, without keeping what may be a key or token, or making it cheap to guess. */
export function secretDigest(value: string | undefined): string | null {
  // The up-to-date build imports this module, and should load node:crypto only for a project that needs it.
  return value === undefined
    ? null
    : process
        .getBuiltinModule("node:crypto")
        .pbkdf2Sync(value, process.cwd(), 4000, 16, "sha256")
        .toString("base64url");
}
