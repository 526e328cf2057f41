import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { REPOSITORY } from "./support/project.ts";

test("imports point the way that docs/architecture.md says", () => {
  const read = (path) => readFileSync(join(REPOSITORY, path), "utf8");
  const allowed = new Map(
    [...read("docs/architecture.md").matchAll(/^\| `src\/(\w+)\/` \|[^|]+\| ([^|]+) \|/gm)].map(
      ([, folder, imports]) => [folder, imports],
    ),
  );
  expect([...allowed.keys()].sort()).toEqual(readdirSync(join(REPOSITORY, "src")).sort());
  const wrong = readdirSync(join(REPOSITORY, "src"), { recursive: true })
    .filter((path) => path.endsWith(".ts"))
    .flatMap((path) =>
      [...read(`src/${path}`).matchAll(/(?:from |import\()"(\.[^"]+)"/g)].map(([, imported]) => [
        path,
        join(dirname(path), imported),
      ]),
    )
    .filter((pair) => {
      const [from, to] = pair.map((path) => path.split("/")[0]);
      return from !== to && !["all", to].some((name) => allowed.get(from).split(", ").includes(name));
    });
  expect(wrong).toEqual([]);
});
