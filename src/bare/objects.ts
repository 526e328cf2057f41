// Finds out what is in the objects of a bare folder, and keeps that in an index for those that its programs share.
import type { BareIndex, BareObject } from "../action/bare.ts";
import { readText } from "../base/read.ts";
import type { Symbols } from "../toolchain/link/symbols.ts";
import { noSymbols, symbolsOf } from "../toolchain/link/symbols.ts";
import { isUncompiled, seemsToRegister } from "./uncompiled.ts";

export interface Inspected extends BareObject {
  readonly symbols: Symbols;
  readonly isBroken: boolean;
  /** It may do something in a program that calls nothing of it. */
  readonly registers: boolean;
}

export interface Index {
  readonly mains: readonly string[];
  readonly objects: readonly Inspected[];
}

/** Without `tools`, all the symbols are left empty. */
export async function inspect(
  objects: readonly BareObject[],
  tools?: Pick<BareIndex, "nm" | "marksInline">,
): Promise<Inspected[]> {
  const broken = new Set(objects.filter(({ object }) => isUncompiled(object)));
  const compiled = objects.flatMap((each) => (broken.has(each) ? [] : each.object));
  const found = tools && (await symbolsOf(tools.nm, compiled));
  return objects.map((each) => {
    const symbols = found?.get(each.object) ?? noSymbols();
    for (const name of tools?.marksInline ? [] : symbols.strong)
      if (/\W/.test(name) && symbols.strong.delete(name)) symbols.weak.add(name);
    const isBroken = broken.has(each);
    return {
      ...each,
      symbols,
      isBroken,
      registers: (!!tools || isBroken) && !each.nature && seemsToRegister(each.source),
    };
  });
}

/** It stays the same while only the bodies of functions change, so a program is linked again only for an object that it has. */
export async function indexText(index: BareIndex): Promise<string> {
  const written: Index = { mains: index.mains, objects: await inspect(index.objects, index) };
  return JSON.stringify(written, (_, value) => (value instanceof Set ? [...value] : value));
}

let last: { readonly text: string; readonly index: Index } | undefined;

export function readIndex(path: string): Index {
  const text = readText(path);
  const revive = (key: string, value: unknown): unknown =>
    key === "symbols"
      ? Object.fromEntries(Object.entries(value as object).map(([kind, names]) => [kind, new Set(names)]))
      : value;
  if (last?.text !== text) last = { text, index: JSON.parse(text, revive) as Index };
  return last.index;
}
