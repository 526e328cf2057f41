// Explains why a library's tool has failed: the lines that matter, and what would mend it if they tell.

import { JobFailure } from "../../action/events.ts";
import { failure, NoVerdict } from "../../base/diagnostic.ts";
import { COULD_NOT_START } from "../../process/verdict.ts";
import type { ForeignLibrary } from "../../project/model.ts";
import { isPlain } from "./environment.ts";
import type { Recipe } from "./job.ts";
import type { Switches } from "./switches.ts";
import { turnSwitch } from "./switches.ts";

const SHOWN_LINES = 20;

/** How the tools say that they miss a program. */
const MISSING_PROGRAM = [
  /Can't exec "([\w.+-]+)"/,
  /\bProgram '([\w.+-]+)[^\n]*not found/,
  /(?:^|[ :])([\w.+-]+): (?:command )?not found$/m,
  /^g?make(?:\[\d+\])?: ([\w.+-]+): (?:No such file or directory|Command not found)$/m,
  /WARNING: '([a-z]+)[\w.-]*' is missing on your system/,
  /Could NOT find (\w+) \(missing: \w*EXECUTABLE/,
  /No CMAKE_ASM_(\w+)_COMPILER could be found/,
];
/** The same for a library, a package or a header. */
const MISSING_LIBRARY = [
  /Could NOT find (\w+)[^\n]*\n(?=[\s\S]*FindPackageHandleStandardArgs)/,
  /package configuration file provided by\s+"([\w.+-]+)"/,
  /(?:No package|Package|ERROR: Dependency|shared or static library) ['"]([\w.+-]+)['"][^\n]*found/,
  /fatal error: '?([\w./+-]+\.h\w*)'?(?:: No such file| file not found)/,
];
/** Programs that come in a package of another name. */
const PACKAGES: Readonly<Record<string, string>> = {
  autoreconf: "autoconf",
  aclocal: "automake",
  libtoolize: "libtool",
  autopoint: "gettext or autopoint",
  ninja: "ninja or ninja-build",
  tclsh: "tcl",
  makeinfo: "texinfo",
  yacc: "bison",
  lex: "flex",
};
const MACRO_PACKAGES = Object.entries({
  "autoconf-archive": /^AX_/,
  "pkg-config": /^PKG_/,
  gettext: /^AM_(GNU_GETTEXT|ICONV)/,
  "gtk-doc": /^GTK_DOC/,
  libtool: /^LT_|LIBTOOL/,
});

/** A tool's failure, with the switches that it had shown by then. */
export class LibraryFailure extends JobFailure {
  constructor(
    { details }: JobFailure,
    readonly switches: Switches = [],
  ) {
    super(details);
  }
}

export function howToInstall(program: string): string {
  return `install ${PACKAGES[program] ? `the package ${PACKAGES[program]}, which has ${program}` : program}, or put it on your PATH`;
}

/**
 * A build that was cut short stays a `NoVerdict`, so that no caller does without the library or builds it another way. One
 * that lacks a program would fail in the same way again, and so counts as an ordinary failure.
 */
export function explainedFailure(
  error: unknown,
  { library, onlyHeaders }: Recipe,
  title: string,
  folder: string,
): unknown {
  if (!(error instanceof JobFailure || error instanceof NoVerdict)) return error;
  const { name } = library.requirement;
  const { problem, output = "" } = error instanceof JobFailure ? error.details : error;
  const lines = output
    .replaceAll(`${folder}/source`, library.source.folder)
    .split("\n")
    .filter((line) => line.trim() !== "" && !line.includes("SMAKE_TOKENS"));
  const aboutLog = `the whole log is ${folder}/log`;
  if (error instanceof NoVerdict && !error.problem.endsWith(COULD_NOT_START))
    return new NoVerdict(`the build of '${name.text}' with ${title}`, error.problem, [...lines, aboutLog].join("\n"));

  const excerpt = excerptOf(lines);
  const telling = [
    ...excerpt,
    ...lines.slice(-SHOWN_LINES),
    ...lines.filter((line) => line.includes("only available")),
  ];
  const switches = error instanceof LibraryFailure ? error.switches : [];
  const [cause, remedy] = causeIn(telling.join("\n"), library, switches) ?? [];
  const advice = [
    ...excerpt,
    ...onlyHeaders.map(
      (other) => `it gets only the headers of '${other}', which smake builds; for more, give '${other}' a 'system'`,
    ),
    ...(remedy ? [remedy] : []),
    ...(/^(make|configure)$/.test(library.system) && !isPlain(folder)
      ? ["a Makefile may not bear the path of the cache; set SMAKE_CACHE_DIR to a folder without spaces"]
      : []),
    aboutLog,
  ];
  return failure(`cannot build '${name.text}' with ${title}: ${cause ?? problem}`, advice.join("\n  "), name.at());
}

function causeIn(
  output: string,
  { system, requirement }: ForeignLibrary,
  switches: Switches,
): [cause: string | undefined, remedy: string] | undefined {
  const first = (patterns: readonly RegExp[]): string | undefined =>
    patterns.map((pattern) => pattern.exec(output)?.[1]).find((name) => name);
  const macro = first([
    /(?:undefined macro|syntax error near[^\n]*\n[^\n]*): `?\s*((?:AX|PKG|AM|GTK|LT|AC_PROG)_\w+)/,
    /\b((?:AX|PKG|GTK_DOC)_\w+): (?:command )?not found/,
  ]);
  const [provider] = MACRO_PACKAGES.find(([, macros]) => macros.test(macro ?? "")) ?? [];
  if (provider) return [`it needs the macro ${macro}`, `install ${provider}`];

  const program = first(MISSING_PROGRAM)?.toLowerCase();
  const orSwitch = (remedy: string, subject: string): string =>
    [remedy, turnSwitch(switches, subject, requirement.name.text) ?? []].flat().join("\n  or ");
  if (program) return [`it needs the program '${program}'`, orSwitch(howToInstall(program), program)];

  if (/Exec format error|cannot execute binary|Syntax error: .*unexpected|Could not open '\/lib\/ld-/.test(output))
    return [
      "it runs a program that it has built for the other platform",
      "add what that program writes with 'patches', and give the library 'system: sources'",
    ];
  const standard = first([/(?:only available (?:with|from)|requires?|is a) .{0,7}(?:c|gnu)\+\+(2\d)/i]);
  if (standard)
    return [`it needs C++${standard}`, `give your build 'standard: gnu++${standard}', beside any standard of C`];

  const library = first(MISSING_LIBRARY);
  const forLibrary = `install the development package that has ${library}, or add that library with 'smake add'`;
  if (library) return [`it needs ${library}`, orSwitch(forLibrary, library)];
  if (system === "make")
    return [undefined, `to build '${requirement.name.text}' without its Makefile, give it 'system: sources'`];
  return undefined;
}

/** The lines from the first error on, or else the last ones. */
function excerptOf(lines: readonly string[]): string[] {
  const firstError = lines.findIndex((line) => /(?<!-)\berror\b[: ]/i.test(line) && line.length < 400);
  const last = Math.max(0, lines.length - SHOWN_LINES);
  const start = firstError === -1 ? last : Math.min(firstError, last);
  return lines.slice(start, start + SHOWN_LINES).map((line) => line.slice(0, 300));
}
