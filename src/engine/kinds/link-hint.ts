// Says what would mend a link that has failed.

import type { LinkAction } from "../../action/action.ts";
import type { Diagnostic } from "../../base/diagnostic.ts";
import { librariesWith } from "../../toolchain/link/missing-library.ts";
import { type Symbols, symbolsOf, undefinedIn } from "../../toolchain/link/symbols.ts";
import type { Journal } from "../store/journal.ts";
import { contentsOf } from "../track/run.ts";

export async function linkHints(action: LinkAction, output: string, journal: Journal): Promise<Diagnostic[]> {
  const hints = [...prefixHints(output), ...(await languageHints(action, output))];
  return hints.length > 0 ? hints : libraryHints(action, output, journal);
}

function prefixHints(output: string): Diagnostic[] {
  const name = /(?:cannot find -l|unable to find library -l|library not found: )lib([\w+.-]+)/.exec(output)?.[1];
  const remedy = `write '${name}' for 'lib${name}'`;
  return name ? [{ severity: "note", message: "a library is named without the 'lib' of its file", remedy }] : [];
}

/** C and C++ spell a function's symbol differently. */
async function languageHints({ inputs }: LinkAction, output: string): Promise<Diagnostic[]> {
  const lacking = undefinedIn(output);
  const objects = lacking.length > 0 ? inputs.filter((path) => /\.[oa]$/.test(path)) : [];
  const found = await symbolsOf(["nm"], objects).catch(() => new Map<string, Symbols>());
  const plain = (symbol: string): string => symbol.replace(/\(.*/, "");
  const spellings = new Map(lacking.map((symbol) => [plain(symbol), symbol]));
  const defined = [...found.values()].flatMap(({ strong }) => [...strong]);
  const other = defined.find((symbol) => spellings.get(plain(symbol))?.includes("(") === !symbol.includes("("));
  if (other === undefined) return [];
  const message = `${plain(other)} is defined in ${other.includes("(") ? "C++ and called from C" : "C and called from C++"}`;
  return [{ severity: "note", message, remedy: 'declare it with extern "C" in the C++ source' }];
}

async function libraryHints(
  { rule, inputs, bare }: LinkAction,
  output: string,
  journal: Journal,
): Promise<Diagnostic[]> {
  const groups = new Set(inputs.flatMap((input) => journal.runOf(input)?.discovered ?? []));
  const headers = [...groups].flatMap(contentsOf);
  const names = await librariesWith(undefinedIn(output), rule.libraryPath, headers).catch(() => []);
  if (names.length === 0) return [];
  const [key, flags] = [`'libraries: ${names.join(", ")}'`, names.map((name) => `-l${name}`).join(" ")];
  const remedy = bare
    ? `run smake with LDLIBS=${names.length > 1 ? `'${flags}'` : flags}, or write a smake.yaml with 'smake export yaml' and add ${key}`
    : `add ${key} to the build`;
  const message = `${names.length > 1 ? "the libraries" : "the library"} ${names.join(" and ")} would supply what is missing`;
  return [{ severity: "note", message, remedy }];
}
