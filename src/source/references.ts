export interface HeaderName {
  readonly name: string;
  readonly quoted: boolean;
}

export interface References {
  readonly includes: readonly HeaderName[];
  /** Names tested with `__has_include` or a macro around it. */
  readonly probes: readonly HeaderName[];
  /** Names in `#embed` and `__has_embed`. They are among the includes and probes too. */
  readonly embeds: readonly HeaderName[];
  /** Files named by the assembler's `.incbin` and `.include`, which no depfile lists. */
  readonly data: readonly string[];
  /** The macros in `#include MACRO`. */
  readonly computedIncludes: readonly string[];
  /** The operands of `__has_include` that are macros. */
  readonly computedProbes: readonly string[];
  readonly computedData: boolean;
  /** Macros that hold what looks like a header's name, as macro → name. */
  readonly macroNames: readonly (readonly [string, string])[];
  /** It mentions `__DATE__`, `__TIME__` or `__TIMESTAMP__`. */
  readonly usesClock: boolean;
}

const GAP = String.raw`(?:[ \t]|/\*.*?\*/)*`;
const OPERAND = String.raw`(?:"([^"\n]+)"|<([^>\n]+)>|(\w+))`;
const INCLUDE = new RegExp(
  String.raw`(?:^|\*/)\uFEFF?[ \t]*#${GAP}(?:include_next|include|import|embed)\b${GAP}${OPERAND}`,
  "gm",
);
const ASKS = /has_?(include|embed)/i;
const PROBE = new RegExp(String.raw`has_?(?:include|embed)\w*\s*\(\s*${OPERAND}`, "gi");
/** A line that is a condition, or defines a macro without parameters, which one may use. */
const CONDITION = /^[ \t]*#[ \t]*(?:if\b|elif\b|define[ \t]+\w+[ \t].*has_?(?:include|embed)).*/gim;
const NAME_AS_ARGUMENT = /\b(?!__)\w+\s*\(\s*(?:"([\w./+-]+\.\w+)"|<([\w./+-]+)>)/g;
const COMPUTED_PROBE = /has_?(?:include|embed)\w*\s*\(\s*(\w+(?:\s*\((?:[^()]|\([^()]*\))*\))?)/gi;
const DATA =
  /(?<![\w)\]])\.(incbin|include)\b[ \t]*(?:\\?"([^"\\\n]+)\\?")?|\\[nt]\.(incbin)\b[ \t]*(?:\\"([^"\\\n]+)\\")?/g;
const MACRO = /#[ \t]*define[ \t]+(\w+)[ \t]+(?:"([^"\n]+\.\w+)"|<([^>\n]+)>)/g;

export function findReferences(source: string): References {
  const text = source.replace(/\\\r?\n/g, "");
  const includes = [...text.matchAll(INCLUDE)];
  const conditions = text.match(CONDITION) ?? [];
  // A macro of any name may stand for `__has_include`.
  const operands = conditions.flatMap((line) => (/\(\s*["<]/.test(line) ? [...line.matchAll(NAME_AS_ARGUMENT)] : []));
  const hasProbes = ASKS.test(text);
  const probes = [...(hasProbes ? text.matchAll(PROBE) : []), ...operands.filter((match) => !ASKS.test(match[0]))];
  const computed = hasProbes ? conditions.flatMap((line) => [...line.matchAll(COMPUTED_PROBE)]) : [];
  const data = text.includes(".inc") ? [...text.matchAll(DATA)] : [];
  return {
    includes: headerNames(includes),
    probes: headerNames(probes),
    embeds: headerNames([...includes, ...probes].filter((match) => /^[^"<]*embed/.test(match[0]))),
    data: data.flatMap((match) => match[2] ?? match[4] ?? []),
    computedIncludes: includes.flatMap((match) => match[3] ?? []),
    computedProbes: computed.map((match) => match[1] ?? ""),
    computedData: data.some((match) => (match[1] ?? match[3]) === "incbin"),
    macroNames: [...text.matchAll(MACRO)].map((match) => [match[1] ?? "", match[2] ?? match[3] ?? ""]),
    usesClock: /__(?:DATE|TIME|TIMESTAMP)__/.test(text),
  };
}

function headerNames(matches: readonly RegExpMatchArray[]): HeaderName[] {
  return matches.flatMap(([, quoted, angled]) => {
    const name = quoted ?? angled;
    return name === undefined ? [] : [{ name, quoted: quoted !== undefined }];
  });
}
