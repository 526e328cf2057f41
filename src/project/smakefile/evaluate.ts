// Has GNU make evaluate a Smakefile, and reads back its variables and rules.

import { basename } from "node:path";
import { badInput, type Place, placeAt } from "../../base/diagnostic.ts";
import { folderOf, within } from "../../base/paths.ts";
import { quoteCommand } from "../../base/shell.ts";
import { capture } from "../../process/capture.ts";
import { requireVerdict } from "../../process/verdict.ts";
import { HOST } from "../../toolchain/platform.ts";
import type { World } from "../../world/world.ts";
import { notUnicode, readProjectText } from "../values/text.ts";
import { DEFAULTS, NO_GOAL, REPORT, REPORT_MARK, type REPORTED } from "./make-text.ts";

export interface MakeRule {
  readonly target: string;
  readonly prerequisites: readonly string[];
  readonly hasRecipe: boolean;
}

export interface Evaluation {
  readonly variables: Readonly<Record<(typeof REPORTED)[number], string>>;
  /** The Smakefile's own. */
  readonly rules: readonly MakeRule[];
}

/** What looks beyond the text or computes a variable's name, so that only running make again tells of a change. */
const LOOKS_OUTSIDE =
  /\$[({]((shell|wildcard|file|realpath|value|origin|flavor|call|eval|VERSION)\b|\w*\$)|!=|^\s*[-s]?include\s/m;
/** The headings in make's database after which the rules come. */
const BEFORE_RULES = "^# (Pattern-specific Variable Values|Directories)$";
const CONVENTIONAL = "CC CXX AR CFLAGS CXXFLAGS CPPFLAGS LDFLAGS LDLIBS CONFIG BUILDDIR PKGS DEPENDS TARGET".split(" ");

export class Smakefile {
  readonly folder: string;
  readonly make: string;
  /** The defaults, and then the Smakefile. */
  readonly opening: string;
  private readonly text: string;

  constructor(
    readonly file: string,
    private readonly world: World,
  ) {
    this.folder = folderOf(file);
    this.text = readProjectText(file, world);
    const garbled = /^[^#\n]*\ufffd/m.exec(this.text);
    if (garbled) throw notUnicode(placeAt(file, this.text, garbled.index + garbled[0].length - 1));
    const make = HOST.makes.find((name) => world.which(name));
    if (make === undefined) throw badInput(`reading ${file} needs GNU make, which is not installed`, "install make");
    this.make = make;
    // make reads neither UTF-16 nor CRLF, so such a file is pasted in as decoded.
    const isReadable = world.text(file) === this.text && /^[\w.+-]+$/.test(basename(file));
    this.opening = `${DEFAULTS}${isReadable ? `include ${basename(file)}` : this.text}\n`;
    const mentioned = [...this.text.matchAll(/\$[({](\w+)|^\s*ifn?def\s+(\w+)|(\w+)\s*[?+]=/gm)].map(
      (match) => match[1] ?? match[2] ?? match[3] ?? "",
    );
    for (const name of CONVENTIONAL) world.env(name);
    for (const name of mentioned) world.secret(name);
  }

  /** Whether a NAME=VALUE word only says where to install. */
  ignoresInBuild(word: string): boolean {
    const uses = this.text
      .split("\n")
      .filter((line) => /\$[({]PREFIX\b/.test(line) && !/DESTDIR|^\t\W*(install|cp|mkdir|rm)\b/.test(line));
    return word.startsWith("DESTDIR=") || (word.startsWith("PREFIX=") && uses.length === 0);
  }

  /** Where a variable is set, or else the start of the file. */
  placeOf(variable: string): Place {
    const setting = new RegExp(`^\\s*${variable}\\s*[:+?]?=`);
    return this.placeOfLine(this.file, this.text.split("\n").findLastIndex((line) => setting.test(line)) + 1);
  }

  /** `overrides` are NAME=VALUE words. */
  async evaluate(overrides: readonly string[]): Promise<Evaluation> {
    const script = `${quoteCommand(["printf", "%s", this.opening + REPORT])} | LC_ALL=C MAKEFLAGS= ${quoteCommand([this.make, "-rsp", "-f", "-", ...overrides, NO_GOAL])}`;
    // The database's comments hold times, and its variables the whole environment.
    const essentials = quoteCommand([
      "sed",
      "-En",
      "-e",
      `/^${REPORT_MARK}/p`,
      "-e",
      `/${BEFORE_RULES}/,\${/^[^#]/p;}`,
    ]);
    if (LOOKS_OUTSIDE.test(this.text)) await this.world.run(`${script} | LC_ALL=C ${essentials}`, this.folder);
    const { status, stdout, stderr } = await capture(["/bin/sh", "-c", script], this.folder);
    // make ends with 2 for every mistake in a Smakefile, whatever the commands in it have printed.
    if (status !== 2) requireVerdict(this.make, { status, output: stderr });
    if (status !== 0) throw this.explain(stderr);
    const reports = [...stdout.matchAll(new RegExp(`^${REPORT_MARK}(\\w+)=(.*)`, "gm"))];
    const reported = reports.map(([, name, value = ""]) => [name, value.trim()]);
    return { variables: Object.fromEntries(reported), rules: rulesIn(stdout) };
  }

  private explain(stderr: string): Error {
    const [, file = "", line = "1", problem = stderr.trim()] =
      /^([^:\n]+):(\d+): (?!warning)(?:\*\*\* )?(.*?)(?:\. +Stop\.)?$/m.exec(stderr) ?? [];
    const isIncluded = file !== "" && file[0] !== "/" && this.world.kind(within(this.folder, file)) === "file";
    const place = isIncluded
      ? this.placeOfLine(within(this.folder, file), Number(line))
      : this.placeOfLine(this.file, Number(line) - (DEFAULTS.split("\n").length - 1));
    const remedy = problem.includes("missing separator")
      ? "write NAME = VALUE, and start each line of a recipe with a tab"
      : "a Smakefile is in GNU make's syntax";
    return badInput(`make cannot read this: ${problem}`, remedy, place);
  }

  private placeOfLine(file: string, wanted: number): Place {
    const lines = (file === this.file ? this.text : readProjectText(file, this.world)).split("\n");
    const line = Math.min(Math.max(1, wanted), lines.length);
    return { file, line, column: 1, lineText: lines[line - 1] ?? "" };
  }
}

/** From the database that `make -p` prints, where each rule is a paragraph. */
function rulesIn(database: string): MakeRule[] {
  const start = database.search(new RegExp(BEFORE_RULES, "m"));
  return database
    .slice(start)
    .split("\n\n")
    .flatMap((paragraph) => {
      const lines = paragraph.split("\n").filter((line) => /^[^#\t]/.test(line));
      const [, target, rest = ""] = /^(.+?)\s*::?(?: (.*))?$/.exec(lines.at(-1) ?? "") ?? [];
      const isMakesOwn = paragraph.includes("# Not a target:") && lines.length === 1;
      if (target === undefined || isMakesOwn || target === NO_GOAL || /^\.(SUFFIXES|DEFAULT)$/.test(target)) return [];
      return {
        target,
        prerequisites: rest.split(" ").filter((word) => word !== "" && word !== "|"),
        hasRecipe: /^\t/m.test(paragraph),
      };
    });
}
