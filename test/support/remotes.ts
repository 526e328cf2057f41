// Other people's code, as repositories, archives and a server of the test's own.

import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { onTestFinished } from "vitest";
import { printing, project } from "./project.ts";

const GIT = "git -c user.name=test -c user.email=test@localhost -c protocol.file.allow=always";

/** Commits the files to the repository `../NAME`, moves the tag there, and returns the commit. */
export function commit(p, name, files, tag = "v1", before = "true") {
  p.write(Object.fromEntries(Object.entries(files).map(([path, text]) => [`../${name}/${path}`, text])));
  return p.sh(
    `git init -q && ${before.replaceAll("git", GIT)} >&2 && git add -A && ${GIT} commit -qm work && ${GIT} tag -fam tag ${tag} >&2 && git rev-parse HEAD`,
    { cwd: `../${name}` },
  );
}

/** A project whose program prints `expression`, with the header `v.h` of the libraries that it requires. */
export function requiring(requires, expression = "v()", build = {}) {
  const app = { sources: "main.c", dependencies: Object.keys(requires), ...build };
  return project({
    "smake.yaml": JSON.stringify({ requires, builds: { app } }),
    "main.c": printing(expression, "#include <v.h>"),
  });
}

/** Serves the files beside the project, also as a proxy, and lists what it was asked for. */
export async function serve(p) {
  const asked = [];
  const server = createServer((request, response) => {
    asked.push(request.url);
    const path = `../${request.url.replace(/.*\//, "")}`;
    if (path.includes("endless")) response.writeHead(200, { "content-length": 2 ** 31 }).write("x");
    else if (path.includes("cut"))
      response.writeHead(200, { "content-length": 1000 }).write("x", () => response.destroy());
    else if (p.exists(path)) response.end(readFileSync(p.path(path)));
    else response.writeHead(404).end();
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}`, asked };
}

export const SOURCES = (n) => ({
  "include/v.h": "int v(void);",
  "v.c": `#include "include/v.h"\nint v(void) { return ${n}; }`,
});
export const SMAKE_LIBRARY = (n, more = {}) => ({
  ...SOURCES(n),
  "smake.yaml": JSON.stringify({
    ...more,
    builds: { v: { type: "static", sources: "v.c", public: { idirs: "include" }, ...more.builds } },
  }),
});
