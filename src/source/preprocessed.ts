// Reads what a preprocessor prints with -dD: tokens and definitions, and markers that say from where they come.

export interface Preprocessed {
  /** Equal for two runs that differ only in the edited headers' definitions, and in where their lines stand. */
  readonly essence: string;
  /** For each edited header that it has entered, the lines from which anything has come. */
  readonly liveLines: ReadonlyMap<string, readonly number[]>;
}

const MARKER = /^# (\d+) "(.*)"((?: \d)*)$/;

/** `editedAs` gives the path of an edited header for its name in a marker. */
export function readPreprocessed(text: string, editedAs: (name: string) => string | undefined): Preprocessed {
  const [essence, liveLines] = [[] as string[], new Map<string, number[]>()];
  let [file, number] = ["", 0];
  let live: number[] | undefined;
  for (const line of text.split("\n")) {
    const marker = line[0] === "#" ? MARKER.exec(line) : null;
    if (marker) {
      const [, first, name = "", flags = ""] = marker;
      const edited = editedAs(name);
      // The flag 3 marks a system header, in which the compiler keeps its warnings to itself.
      [file, number] = [name + (flags.includes("3") ? " 3" : ""), Number(first)];
      live = edited === undefined ? undefined : (liveLines.get(edited) ?? []);
      if (edited !== undefined) liveLines.set(edited, live as number[]);
      continue;
    }
    if (line.trim() !== "") {
      live?.push(number);
      if (!live) essence.push(`${file} ${number} ${line}`);
      else if (!/^#(define|undef) /.test(line)) essence.push(`${file} ${line}`);
    }
    number++;
  }
  return { essence: essence.join("\n"), liveLines };
}
