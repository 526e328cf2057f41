// Asks nm which symbols files define and lack.

import { stripVTControlCharacters } from "node:util";
import { operand } from "../../base/paths.ts";
import { ask } from "../../process/capture.ts";

/** C++ names are demangled. */
export interface Symbols {
  /** Two objects of a link cannot both have one of these. */
  readonly strong: Set<string>;
  readonly weak: Set<string>;
  readonly lacking: Set<string>;
  /** Weak references, which stay null if nothing defines them. */
  readonly optional: Set<string>;
}

export function noSymbols(): Symbols {
  return { strong: new Set(), weak: new Set(), lacking: new Set(), optional: new Set() };
}

const MOST_AT_ONCE = 400;

/** `nm` is the command, with any options of its own. */
export async function symbolsOf(nm: readonly string[], paths: readonly string[]): Promise<Map<string, Symbols>> {
  const all = new Map<string, Symbols>(paths.map((path) => [path, noSymbols()]));
  for (let i = 0; i < paths.length; i += MOST_AT_ONCE) {
    const some = new Map(paths.slice(i, i + MOST_AT_ONCE).map((path) => [operand("", path), all.get(path)]));
    const { stdout } = await ask([...nm, "-gC", ...some.keys()], "");
    let [current] = some.values();
    for (const line of stdout.split("\n")) {
      current = (line.endsWith(":") && some.get(line.slice(0, -1))) || current;
      const [, type = "", name = ""] = /^(?:[\da-f-]+| +) (\S) (.+?)(?:@.*)?$/.exec(line) ?? [];
      if (type === "U") current?.lacking.add(name);
      else if (/[wv]/.test(type)) current?.optional.add(name);
      else if (/[WVCu]/.test(type)) current?.weak.add(name);
      else if (/[A-Zi]/.test(type)) current?.strong.add(name);
    }
  }
  return all;
}

/** The word by which source text knows a symbol: `size` for `geometry::Box<int>::size() const`. */
export function plainNameOf(symbol: string): string {
  let name = symbol.replace(/\(.*|\[abi:\w+\]/g, "");
  while (/<[^<>]*>/.test(name)) name = name.replace(/<[^<>]*>/g, "");
  return name.match(/\w+/g)?.at(-1) ?? symbol;
}

/** Those that GNU ld, lld, mold or ld64 complains of. */
export function undefinedIn(output: string): string[] {
  const plain = stripVTControlCharacters(output);
  const matches = plain.matchAll(
    /undefined reference to [`'‘](.+)['’]$|undefined symbol: (.+)$|^ +"_?(.+)", referenced from/gm,
  );
  return [...new Set([...matches].map((match) => match[1] ?? match[2] ?? match[3] ?? ""))];
}
