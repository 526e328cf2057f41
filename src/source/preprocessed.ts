// Reads what a preprocessor prints with -dD: tokens and definitions, and markers that say from where they come.

import { cached, groupBy } from "../base/collections.ts";
import { isToolchainHeader } from "./pragmas.ts";

/** What has come from one file, up to the next marker. */
interface Span {
  readonly file: string;
  /** In a system header the compiler keeps its warnings to itself. */
  readonly isSystem: boolean;
  /** The line at which it starts. */
  readonly first: number;
  readonly text: string;
  /** For an edited header, its path. */
  readonly edited: string | undefined;
}

export class Preprocessed {
  private readonly spans: Span[] = [];

  /** `editedAs` gives the path of an edited header for its name in a marker. */
  constructor(
    private readonly text: string,
    editedAs: (name: string) => string | undefined,
  ) {
    const markers = [...text.matchAll(/^# (\d+) "(.*)"((?: \d)*)\n/gm)];
    for (const [i, { 0: whole, 1: first, 2: name = "", 3: flags = "", index }] of markers.entries()) {
      const own = text.slice(index + whole.length, markers[i + 1]?.index);
      this.spans.push({
        file: name,
        isSystem: flags.includes("3"),
        first: Number(first),
        text: own,
        edited: editedAs(name),
      });
    }
  }

  get outsideToolchain(): string {
    return this.spans.flatMap(({ isSystem, file, text }) => (isSystem && isToolchainHeader(file) ? [] : text)).join("");
  }

  /** Whether it has taken an edited header for a system header, and so has kept any warning about it to itself. */
  get hidesWarnings(): boolean {
    // A later span may be marked so only because it has come from a macro of the system's.
    const byHeader = groupBy(this.spans, ({ edited }) => edited);
    return [...byHeader].some(([edited, [first]]) => edited && first?.isSystem);
  }

  /** All less the definitions. */
  get tokens(): string {
    return this.text.replace(/^#define .*/gm, "");
  }

  /** Whether the two differ only in the edited headers' definitions, and in where their lines stand. */
  agreesWith(other: Preprocessed): boolean {
    const [own, others] = [[...this.spans], [...other.spans]];
    const isSame = (a: Span | undefined, b: Span | undefined): boolean =>
      !!a && !!b && a.file === b.file && a.isSystem === b.isSystem && a.first === b.first && a.text === b.text;
    // Most spans are the same, and need not be taken apart into lines.
    while (isSame(own.at(-1), others.at(-1))) for (const spans of [own, others]) spans.pop();
    const start = Math.max(
      own.findIndex((span, i) => !isSame(span, others[i])),
      0,
    );
    return essenceOf(own.slice(start)) === essenceOf(others.slice(start));
  }

  /** For each edited header that it has entered, what has come from its lines, by their numbers. */
  get liveLines(): Map<string, Map<number, string>> {
    const live = new Map<string, Map<number, string>>();
    for (const { first, text, edited } of this.spans) {
      if (!edited) continue;
      const lines = cached(live, edited, () => new Map());
      for (const [i, line] of text.split("\n").entries()) if (line.trim() !== "") lines.set(first + i, line);
    }
    return live;
  }
}

function essenceOf(spans: readonly Span[]): string {
  const lines = spans.flatMap(({ file, isSystem, first, text, edited }) =>
    text.split("\n").flatMap((line, i) => {
      // A macro of a system header draws no warnings where it is used, so it counts that one is defined there.
      if (line.trim() === "" || (edited && !isSystem && /^#(define|undef) /.test(line))) return [];
      return `${file} ${isSystem} ${edited ? "" : first + i} ${line}`;
    }),
  );
  return lines.join("\n");
}
