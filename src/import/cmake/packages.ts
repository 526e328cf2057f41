// Finds out what the .pc files and the CMake packages of an install give to those who use it. It is asked of CMake's install
// and of smake's alike.

import { basename, join } from "node:path";
import { looseName } from "../../bare/library.ts";
import { cached, groupBy } from "../../base/collections.ts";
import { digestOf } from "../../base/digest.ts";
import { folderOf } from "../../base/paths.ts";
import { pathsBelow, readText } from "../../base/read.ts";
import { escapeRegExp } from "../../base/regexp.ts";
import { takeText, writeFile } from "../../base/write.ts";
import { buildTypeOf, packageOfFile } from "../../packages/cmake/command.ts";
import { runTool } from "../../process/tool.ts";
import type { RequiresContext } from "../../requires/context.ts";
import { isLinkable, linkName, withoutVersion } from "../../source/languages.ts";
import { optionsIn } from "../../toolchain/flags/syntax.ts";
import { PREFIX } from "../places.ts";
import PROBE from "./package.cmake";

/** What whoever links a target gets, through the targets that it links too. The prefix is a mark. */
export interface Offer {
  /** The name of its own file, if it has one. */
  readonly file: string | undefined;
  readonly folders: readonly string[];
  /** Macros as -D, and other options. */
  readonly flags: readonly string[];
  readonly features: readonly string[];
  readonly libraries: readonly string[];
}

export interface CmakePackage {
  readonly name: string;
  /** Where its files are, below the prefix. */
  readonly folder: string;
  /** `find_package` takes its name in small letters and capitals alike. */
  readonly takesAnyCase: boolean;
  readonly version: string;
  readonly targets: ReadonlyMap<string, Offer>;
  /** The targets of other packages, which it looks for. */
  readonly foreign: readonly string[];
  readonly variables: ReadonlyMap<string, string>;
  readonly commands: readonly string[];
}

/** The fields of a .pc file with its variables filled in, and its further variables. */
export function pcFields(text: string, prefix: string, folder: string): Map<string, string> {
  const [variables, fields] = [new Map([["pcfiledir", `${PREFIX}/${folder}`]]), new Map<string, string>()];
  for (const [, name = "", sign, written = ""] of text.replace(/\\\n/g, " ").matchAll(/^([\w.]+)[ \t]*([:=])(.*)/gm)) {
    const filled = written.replaceAll(prefix, PREFIX).replace(/\$\{(\w+)\}/g, (_, inner) => variables.get(inner) ?? "");
    const value = filled
      .replace(new RegExp(`${PREFIX}\\S*`, "g"), (path) => join(path, "."))
      .trim()
      .replace(/\s+/g, " ");
    if (sign === "=") variables.set(name, value);
    if (value !== "" && !/^(prefix|exec_prefix|libdir|includedir)$/.test(name))
      fields.set(name.replace(/^CFlags/, "Cflags"), value);
  }
  return fields;
}

export class PackageReader {
  private readonly answers = new Map<string, Promise<CmakePackage | undefined>>();

  constructor(private readonly context: RequiresContext) {}

  /** `root` holds the installed files, whose texts name it as `prefix`. Only a package with a target of its own counts. */
  async packagesIn(root: string, prefix: string, variant = ""): Promise<CmakePackage[]> {
    const paths = pathsBelow(root);
    const found: CmakePackage[] = [];
    for (const path of paths) {
      const name = packageOfFile(path);
      if (name === undefined) continue;
      const texts = paths
        .filter((each) => each.endsWith(".cmake"))
        .map((each) => readText(`${root}/${each}`).replaceAll(prefix, PREFIX));
      const key = digestOf(JSON.stringify([path, variant, texts, paths.filter(isLinkable)]));
      const answer = await cached(this.answers, key, () =>
        this.ask(name, root, prefix, folderOf(path), texts.join("\n"), variant),
      );
      if (answer?.targets.size) found.push({ ...answer, takesAnyCase: path.endsWith("-config.cmake") });
      // One that names its files by their whole paths can be read only in a run whose prefix leads to them.
      else this.answers.delete(key);
    }
    return found;
  }

  private ask(
    name: string,
    root: string,
    prefix: string,
    folder: string,
    text: string,
    variant: string,
  ): Promise<CmakePackage | undefined> {
    const query = { kind: "ask", label: `package ${name}` } as const;
    return this.context.queries
      .run(query, "the project is imported", async ({ scratch, cancel }) => {
        writeFile(`${scratch}/CMakeLists.txt`, PROBE);
        const given = {
          NAME: name,
          FOLDER: `${root}/${folder}`,
          LANGUAGES: /^[^#]*\b(find_dependency|find_package|pkg_check_modules)\s*\(/im.test(text) ? "C;CXX" : "NONE",
          ALIASES: [...text.matchAll(/add_library\s*\(\s*([\w.:+-]+)\s+ALIAS/gi)].map(([, alias]) => alias).join(";"),
        };
        const words = Object.entries(given).map(([key, value]) => `-DSMAKE_${key}=${value}`);
        await runTool(
          [
            "cmake",
            "-S",
            scratch,
            "-B",
            `${scratch}/build`,
            "-Wno-dev",
            `-DCMAKE_PREFIX_PATH=${root}`,
            `-DCMAKE_BUILD_TYPE=${buildTypeOf(variant) ?? ""}`,
            ...words,
          ],
          { cancel },
        );
        const answer = ["found", "evaluated"].map((each) => takeText(`${scratch}/build/${each}.txt`) ?? "").join("");
        return (
          answer && packageFrom(answer.replaceAll(root, PREFIX).replaceAll(prefix, PREFIX), given.NAME, folder, text)
        );
      })
      .then((answer) => answer || undefined);
  }
}

/** `code` is that of the package. What that itself uses of its variables and commands is not meant for others. */
function packageFrom(text: string, name: string, folder: string, code: string): CmakePackage {
  const lines = [...text.matchAll(/^(\w+) (\S+) (\w*)=(.*)$/gm)].map(([, kind, subject = "", key, value = ""]) => ({
    kind,
    subject,
    key,
    value,
  }));
  const properties = groupBy(
    lines.filter(({ kind }) => kind === "target"),
    ({ subject }) => subject,
  );
  const tidied = (item: string): string => (item.startsWith(PREFIX) ? join(item, ".") : item);
  const list = (target: string, key: string): string[] =>
    (properties.get(target)?.find((line) => line.key === key)?.value ?? "")
      .split(/;(?![^<]*>)/)
      .filter((item) => item !== "")
      .map(tidied);
  const reached = (target: string, forLink: boolean): string[] => {
    const all = new Set([target]);
    for (const each of all)
      for (const item of list(each, "INTERFACE_LINK_LIBRARIES").filter((one) => forLink || !one.includes("LINK_ONLY")))
        all.add(item.replace(/^\$<LINK_ONLY:(.*)>$/, "$1"));
    return [...all].filter((item) => item !== "");
  };
  const offerOf = (target: string): Offer => {
    const gathered = (key: string, forLink = false): string[] => [
      ...new Set(reached(target, forLink).flatMap((each) => list(each, key))),
    ];
    const words = reached(target, true)
      .filter((item) => !properties.has(item))
      .map((item) => (/^\w[\w+.-]*$/.test(item) ? `-l${item}` : item));
    const linked = list(target, "INTERFACE_LINK_LIBRARIES");
    // A target of which another is the only content is just a second name for it.
    const [location] = [
      ...list(target, "LOCATION"),
      ...(linked.length === 1 ? list(linked[0] as string, "LOCATION") : []),
    ];
    return {
      file: location?.startsWith(PREFIX) ? basename(location) : undefined,
      folders: gathered("INTERFACE_INCLUDE_DIRECTORIES").filter((path) => path !== "/usr/include"),
      flags: [
        ...gathered("INTERFACE_COMPILE_DEFINITIONS").map((define) =>
          define.startsWith("$<") ? `$<$<BOOL:${define}>:-D${define}>` : `-D${define}`,
        ),
        ...gathered("INTERFACE_COMPILE_OPTIONS"),
      ],
      features: gathered("INTERFACE_COMPILE_FEATURES"),
      libraries: [...gathered("LOCATION", true), ...words]
        .map((word) => linkName(withoutVersion(word)))
        .filter((word) => /^-l/.test(word) && word !== "-lpthread"),
    };
  };
  const isNamedAlike = (word: string): boolean =>
    word
      .toLowerCase()
      .replace(/[^a-z\d]/g, "")
      .includes(looseName(name));
  const isOwn = (target: string): boolean => {
    const { file, folders } = offerOf(target);
    return file !== undefined || folders.some((path) => path.includes(PREFIX)) || isNamedAlike(target);
  };
  const isPublic = (word: string): boolean =>
    isNamedAlike(word) && !/^(_|CMAKE_|SMAKE_|smake_|PACKAGE_|pkgcfg)/.test(word);
  const isUsual = new RegExp(`^${escapeRegExp(name)}_(FOUND|DIR|CONFIG|CONSIDERED_\\w+|VERSION(_\\w+)?|FIND_\\w+)$`);
  const variables = lines.filter(({ kind }) => kind === "variable");
  return {
    name,
    folder,
    takesAnyCase: false,
    version: variables.find(({ subject }) => subject === `${name}_VERSION`)?.value ?? "",
    targets: new Map([...properties.keys()].filter(isOwn).map((target) => [target, offerOf(target)])),
    foreign: [...properties.keys()].filter((target) => !isOwn(target)),
    variables: new Map(
      variables.flatMap(({ subject, value }) =>
        isPublic(subject) &&
        !isUsual.test(subject) &&
        value !== "" &&
        /_[A-Z\d]+$/.test(subject) &&
        !/_FOUND$|_TARGETS(_IMPORTED)?$/.test(subject)
          ? [[subject, value.split(";").map(tidied).join(";")] as const]
          : [],
      ),
    ),
    commands: lines.flatMap(({ kind, subject }) =>
      kind === "command" && isPublic(subject) && !new RegExp(`^\\s*${subject}\\s*\\(`, "im").test(code) ? subject : [],
    ),
  };
}

export function isListField(key: string): boolean {
  return /^(Cflags|Libs|Requires)(\.private)?$/.test(key);
}

/** Each package with its bound, or each option with its value. */
export function pcItems(key: string, text: string): string[] {
  if (key.startsWith("Requires")) return text.match(/[^\s,]+( *[<>=!]+ *[^\s,]+)?/g) ?? [];
  return isListField(key) ? optionsIn(text.split(" ")).map((option) => option.join(" ")) : [text];
}
