// Names the libraries that a failed link lacks, and the way to add them.

import type { Action } from "../action/action.ts";
import { type Diagnostic, diagnosticsOf } from "../base/diagnostic.ts";
import { librariesWith } from "../toolchain/link/missing-library.ts";
import { undefinedIn } from "../toolchain/link/symbols.ts";
import type { Journal } from "./store/journal.ts";
import { contentsOf } from "./track/run.ts";

export async function libraryHints(
  { rule, inputs, choice }: Action,
  output: string,
  journal: Journal,
): Promise<Diagnostic[]> {
  const groups = new Set(inputs.flatMap((input) => journal.runOf(input)?.discovered ?? []));
  const headers = [...groups].flatMap(contentsOf);
  const names = await librariesWith(undefinedIn(output), rule.libraryPath ?? [], headers).catch(
    (error) => diagnosticsOf(error) && [],
  );
  if (names.length === 0) return [];
  const [key, flags] = [`'libraries: ${names.join(", ")}'`, names.map((name) => `-l${name}`).join(" ")];
  const remedy = choice
    ? `run smake with LDLIBS=${names.length > 1 ? `'${flags}'` : flags}, or write a smake.yaml with 'smake export yaml' and add ${key}`
    : `add ${key} to the build`;
  const message = `${names.length > 1 ? "the libraries" : "the library"} ${names.join(" and ")} would supply what is missing`;
  return [{ severity: "note", message, remedy }];
}
