import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { REPOSITORY } from "./support/project.ts";

const read = (path) => readFileSync(join(REPOSITORY, path), "utf8");

/** The text of each module, by its path in src/. */
const SOURCES = new Map(
  readdirSync(join(REPOSITORY, "src"), { recursive: true })
    .filter((path) => path.endsWith(".ts"))
    .map((path) => [path, read(`src/${path}`)]),
);

/** Imports of types and dynamic imports count too. */
const importsOf = (path) =>
  [...(SOURCES.get(path) ?? "").matchAll(/(?:from |import\()"(\.[^"]+)"/g)].map(([, to]) => join(dirname(path), to));

/** Each circle that `next` leads round, as "a → b → a". */
function circlesAmong(nodes, next) {
  const [circles, finished] = [[], new Set()];
  const visit = (node, trail) => {
    if (trail.includes(node)) circles.push([...trail.slice(trail.indexOf(node)), node].join(" → "));
    else if (!finished.has(node)) {
      for (const other of new Set(next(node))) visit(other, [...trail, node]);
      finished.add(node);
    }
  };
  for (const node of nodes) visit(node, []);
  return circles;
}

test("imports point the way that docs/architecture.md says", () => {
  const rows = [...read("docs/architecture.md").matchAll(/^\| `src\/(\w+)\/` \|/gm)].map(([, folder]) => folder);
  expect(rows.toSorted()).toEqual(readdirSync(join(REPOSITORY, "src")).sort());
  const allowed = new Map(
    [...read("docs/architecture.md").matchAll(/^\| `src\/(\w+)\/` \|[^|]+\| ([^|]+) \|/gm)].map(([, folder, list]) => [
      folder,
      list === "all" ? rows.filter((other) => other !== folder) : list.split(", "),
    ]),
  );
  expect(circlesAmong(rows, (folder) => allowed.get(folder))).toEqual([]);
  const wrong = [...SOURCES.keys()]
    .flatMap((path) => importsOf(path).map((imported) => [path, imported]))
    .filter((pair) => {
      const [from, to] = pair.map((path) => path.split("/")[0]);
      return from !== to && !allowed.get(from).includes(to);
    });
  expect(wrong).toEqual([]);
});

test("no imports form a circle, inside a folder either", () => {
  expect(circlesAmong(["a"], (node) => ({ a: ["b"], b: ["c"], c: ["b"] })[node])).toEqual(["b → c → b"]);
  expect(circlesAmong(SOURCES.keys(), importsOf)).toEqual([]);
});

/** The files whose text matches. */
const filesWith = (pattern) => [...SOURCES].flatMap(([path, text]) => (pattern.test(text) ? path : []));

/** Of Node's functions for files, those that can destroy nothing: they read, append, or fail if the name is taken. */
const HARMLESS =
  /^((exists|l?stat|statfs|read|readFile|readdir|readlink|realpath|close|write|appendFile|mkdir|link|symlink|chmod|lchown|utimes|open)Sync|createReadStream|constants|type \w+)$/;

/** What a module's text uses that could remove or overwrite a file. */
function destructiveUses(text) {
  const imports = [...text.matchAll(/import ([^;]*?) from "(?:node:)?fs(?:\/promises)?"/g)];
  const names = imports.flatMap(([, list]) => list.replace(/[{}]/g, "").split(",")).map((name) => name.trim());
  const writesOnlyNewFiles = text.includes('{ flag: "wx"');
  return [
    ...names.filter((name) => name !== "" && !HARMLESS.test(name) && !(name === "writeFile" && writesOnlyNewFiles)),
    ...(text.match(/openSync\(.*("w\+?"|O_TRUNC)|(require|import|getBuiltinModule)\("(node:)?fs\b/g) ?? []),
  ];
}

test("only base/write.ts removes or replaces files", () => {
  const careless = 'import { readFileSync, rmSync } from "node:fs"; import fs from "fs"; openSync(path, "w")';
  expect(destructiveUses(careless)).toEqual(["rmSync", "fs", 'openSync(path, "w"']);
  const users = [...SOURCES].filter(([, text]) => destructiveUses(text).length > 0);
  expect(users.map(([path]) => path)).toEqual(["base/write.ts"]);
});

test("the worker names no kind of work", () => {
  const kinds = [...SOURCES.get("engine/kinds/kinds.ts").matchAll(/case "(\w+)"/g)].map(([, kind]) => kind);
  expect(kinds).toContain("compile");
  const naming = new RegExp(`\\.kind\\b|kinds/|"(${[...kinds, "check", "library"].join("|")})"`);
  expect(SOURCES.get("engine/worker.ts")).not.toMatch(naming);
});

test("execa is loaded in one place, and only when a tool is run", () => {
  expect([filesWith(/import\("execa"\)/), filesWith(/from "execa"/)]).toEqual([["process/tool.ts"], []]);
});
