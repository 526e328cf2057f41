// Finds the lines of C++ text that declare or import a module.
import { OPAQUE } from "./c-text.ts";

export interface ModuleLine {
  readonly keyword: "module" | "import";
  readonly isExported: boolean;
  /** A partition's has its module's name in front. A header unit's starts with `<` or `"`. */
  readonly name: string;
  /** Where the name stands in the text. */
  readonly offset: number;
  /** It stands under an `#if`. */
  readonly isConditional: boolean;
}

/** What a source gives and takes. It is also what a scan writes, as JSON. */
export interface ModuleScan {
  readonly provides?: string;
  readonly requires: readonly string[];
}

const NAME = String.raw`[\p{L}_][\p{L}\p{N}_]*(?:\s*\.\s*[\p{L}_][\p{L}\p{N}_]*)*`;
const TOKEN = new RegExp(
  String.raw`^[ \t\uFEFF]*(?:#[ \t]*(\w*)(?:\\\r?\n|.)*|(export\s+)?(module|import)\b\s*((?:${NAME})?(?:\s*:\s*${NAME})?|<[^>\n]*>|"[^"\n]*")\s*(?:\[\[.*?\]\]\s*)?;)|[{};]`,
  "gmud",
);

export function moduleLinesIn(text: string): ModuleLine[] {
  const code = text.replace(OPAQUE, (piece) =>
    piece[0] === '"' ? `"${" ".repeat(piece.length - 2)}"` : piece.replace(/[^\n]/g, " "),
  );
  const lines: ModuleLine[] = [];
  let [conditions, braces, own, mayDeclare] = [0, 0, "", true];
  for (const match of code.matchAll(TOKEN)) {
    const [whole, directive, exported, keyword, spelled = ""] = match;
    const name = spelled.replace(/\s/g, "");
    if (directive !== undefined) conditions += Number(directive.startsWith("if")) - Number(directive === "endif");
    else if (keyword === undefined) {
      braces += Number(whole === "{") - Number(whole === "}");
      mayDeclare &&= lines.length > 0;
    } else if (
      braces <= 0 &&
      (keyword === "import" ? name !== "" : (exported || mayDeclare) && !name.startsWith(":"))
    ) {
      // Older code may well have a type named `module`, but hardly as its first word.
      if (keyword === "module") own = name.replace(/:.*/, "");
      const offset = match.indices?.[4]?.[0] ?? match.index;
      lines.push({
        keyword: keyword as "module",
        isExported: !!exported,
        name: name.startsWith(":") ? own + name : name,
        offset,
        isConditional: conditions > 0,
      });
    }
  }
  // The opening `module;` names nothing.
  return lines.filter(({ name }) => name !== "");
}

export function isHeaderUnit({ name }: ModuleLine): boolean {
  return /^[<"]/.test(name);
}

export function isStandardModule(name: string): boolean {
  return /^std(\.compat)?$/.test(name);
}

export function scanOf(lines: readonly ModuleLine[]): ModuleScan {
  const provider = lines.find(
    ({ keyword, isExported, name }) => keyword === "module" && (isExported || name.includes(":")),
  );
  // An implementation unit imports its interface without saying so.
  const requires = lines.filter((line) => line !== provider && !isHeaderUnit(line)).map(({ name }) => name);
  return { provides: provider?.name, requires: [...new Set(requires)].sort() };
}

/** Equal for scans that mean the same. */
export function scanText({ provides, requires }: ModuleScan): string {
  return `${JSON.stringify({ provides, requires: [...new Set(requires)].sort() })}\n`;
}

/** Whether `import` or `module` may be the name of a type in this text, by its own declaration or a header's. */
export function mayNameType(text: string): boolean {
  const code = text.replace(/\/\*[\s\S]*?\*\/|\/\/.*/g, "");
  const otherUses = code.replace(/^[ \t\uFEFF]*(module|import)\b\s*\w*\s*;/gm, "");
  return /\b(module|import)\b|^\s*#\s*include\s*(?!\s|<\w+>|<(std\w+|string|math|assert)\.h>)/m.test(otherUses);
}
