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

/** The files with which each tool builds and installs the static library `name` from `sources`, with its header. */
export const BUILD_FILES = {
  cmake: (name, sources) => ({
    "CMakeLists.txt": `cmake_minimum_required(VERSION 3.16)
project(${name} C)
add_library(${name} ${sources.join(" ")})
install(TARGETS ${name})
install(FILES ${name}.h DESTINATION include)`,
  }),
  meson: (name, sources) => ({
    "meson.build": `project('${name}', 'c')
library('${name}', ${JSON.stringify(sources).replaceAll('"', "'")}, install: true)
install_headers('${name}.h')`,
  }),
  configure: (name, sources) => ({
    configure: '#!/bin/sh\necho "prefix = ${1#*=}" >config.mk\n',
    Makefile: `include config.mk
lib${name}.a: ${sources.join(" ").replaceAll(".c", ".o")} ; $(AR) rcs $@ $^
%.o: %.c ; $(CC) $(CFLAGS) -c $< -o $@
install: ; mkdir -p $(prefix)/lib $(prefix)/include && cp lib${name}.a $(prefix)/lib && cp ${name}.h $(prefix)/include`,
  }),
};

/** Writes such a library into the folder `name`. Each source defines a function of its own name, which returns 1. */
export function writeLibrary(p, system, name, sources = [`${name}.c`]) {
  const functions = sources.map((source) => `int ${source.slice(0, -".c".length)}(void)`);
  const files = {
    ...BUILD_FILES[system](name, sources),
    ...Object.fromEntries(sources.map((source, i) => [source, `${functions[i]} { return 1; }\n`])),
    [`${name}.h`]: `${functions.join(";\n")};\n`,
  };
  p.write(Object.fromEntries(Object.entries(files).map(([path, text]) => [`${name}/${path}`, text])));
}

export const SYSTEMS = Object.keys(BUILD_FILES);

/** A project that requires the folder `v`, in which `system` builds a function that returns `expression`. */
export function withLibrary(system, expression, top = "", { entry = {}, build = {} } = {}) {
  const p = requiring({ v: { path: "v", ...entry } }, "v()", build);
  writeLibrary(p, system, "v");
  p.write({ "v/v.c": `${top}\nint v(void) { return ${expression}; }\n` });
  return p;
}

/** Adds to the build file of the library in the folder `name`. `texts` has the lines for each tool. */
export function extend(p, system, texts, name = "v") {
  const file = `${name}/${{ cmake: "CMakeLists.txt", meson: "meson.build", configure: "Makefile" }[system]}`;
  p.write({ [file]: `${p.read(file)}\n${texts[system]}\n` });
}

/** The libraries whose own tools a run has started, in order. */
export const builtIn = ({ stderr }) => [...stderr.matchAll(/building (\S+) with/g)].map(([, name]) => name);
