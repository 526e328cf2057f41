// Says what to write in place of an option that smake lacks. It may be another tool's, or a typo.
import { nearest } from "../base/suggest.ts";
import { BUILT_IN_MODES } from "../project/modes.ts";
import { OPTIONS } from "./arguments.ts";

export function remedyFor(typed: string): string {
  const name = typed.startsWith("--") ? typed.slice(2) : "";
  if (/^(prefix|destdir)$/.test(name)) return `write ${name.toUpperCase()}=FOLDER`;
  if (BUILT_IN_MODES.has(name)) return `write -m ${name}`;
  if (/^-[DOWU]$/.test(typed))
    return "give the compiler's flags as CFLAGS=FLAGS, and set a project's option as NAME=VALUE";
  const close = name && nearest(name, Object.keys(OPTIONS));
  return close ? `did you mean '--${close}'?` : "see smake --help";
}
