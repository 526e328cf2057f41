// What `requires` costs: when its libraries are built, with nothing to do, and in a second project.
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { inTurn, measure, SMAKE } from "./measure.mjs";

const seconds = (milliseconds) => `${(milliseconds / 1000).toFixed(3)} s`;

function commitAll(cwd) {
  const script = "git init -q && git add -A && git -c user.name=a -c user.email=a@localhost commit -qm a";
  execFileSync("sh", ["-c", script], { cwd });
}

export async function requiresFigures(top) {
  const root = join(top, "requires");
  rmSync(root, { recursive: true, force: true });
  cpSync("/usr/src/googletest", join(root, "googletest"), { recursive: true });
  commitAll(join(root, "googletest"));
  const project = (name, text) => {
    mkdirSync(join(root, name));
    writeFileSync(join(root, name, "smake.yaml"), text);
    writeFileSync(join(root, name, "main.cpp"), `#include <gtest/gtest.h>\nTEST(${name}, Holds) {}\n`);
    return () =>
      measure([process.execPath, SMAKE, "build"], join(root, name), { SMAKE_CACHE_DIR: join(root, "cache") });
  };
  const requiring =
    "requires: { gtest: { git: ../googletest, with: { BUILD_GMOCK: off } } }\nbuilds: { app: { sources: main.cpp, dependencies: gtest } }";
  const [first, second] = [project("first", requiring), project("second", requiring)];
  const plain = project("plain", "builds: { app: { sources: main.cpp, libraries: [gtest_main, gtest] } }");
  const firsts = [await first(), await second(), await plain()];
  if (/building gtest/.test(firsts[1].output)) throw new Error("the second project has built the library again");
  for (const again of [first, first, plain, plain]) await again();
  const idle = await inTurn(41, { first, plain });

  const [one, two, without] = firsts.map(({ milliseconds }) => seconds(milliseconds));
  console.log(`\nOne test with googletest under 'requires', against the installed library
  first build: ${one}; in a second project ${two} (${/\d+ compiled/.exec(firsts[1].output)}); without 'requires' ${without}
  nothing to do (median of 41): ${seconds(idle.first)}  ${(idle.first / idle.plain).toFixed(2)} × without 'requires' (${seconds(idle.plain)})`);
}

/** Five CMake libraries of three tiny sources each, from git into an empty store, with one job and with two. */
export async function sideBySideFigures(top, runs = 9) {
  const root = join(top, "side-by-side");
  rmSync(root, { recursive: true, force: true });
  const write = (path, text) => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  };
  const names = ["ash", "birch", "cedar", "elm", "fir"];
  for (const name of names) {
    const installs = `install(TARGETS ${name} EXPORT ${name})\ninstall(FILES ${name}.h DESTINATION include)
install(EXPORT ${name} FILE ${name}Config.cmake DESTINATION lib/cmake/${name})`;
    const head = `cmake_minimum_required(VERSION 3.16)\nproject(${name} C)`;
    write(`${name}/CMakeLists.txt`, `${head}\nadd_library(${name} 1.c 2.c 3.c)\n${installs}\n`);
    write(`${name}/${name}.h`, `int ${name}1(void);\n`);
    for (const n of [1, 2, 3]) write(`${name}/${n}.c`, `int ${name}${n}(void) { return ${n}; }\n`);
    commitAll(join(root, name));
  }
  const requires = Object.fromEntries(names.map((name) => [name, { git: `../${name}` }]));
  write("app/smake.yaml", JSON.stringify({ requires, builds: { app: { sources: "main.c", dependencies: names } } }));
  const includes = names.map((name) => `#include <${name}.h>\n`).join("");
  write("app/main.c", `${includes}int main(void) { return ${names.join("1() + ")}1() != 5; }\n`);
  const withJobs = (jobs) => () => {
    for (const path of ["cache", "app/.smake", "app/smake.lock"])
      rmSync(join(root, path), { recursive: true, force: true });
    return measure([process.execPath, SMAKE, "run", jobs], join(root, "app"), { SMAKE_CACHE_DIR: join(root, "cache") });
  };
  const { one, two } = await inTurn(Number(runs), { one: withJobs("-j1"), two: withJobs("-j2") });
  console.log(`\nFive small libraries under 'requires', fetched and built (median of ${runs})
  -j1: ${seconds(one)}; -j2: ${seconds(two)}  ${(two / one).toFixed(2)} × -j1`);

  // The same five, against a project that has their archives and headers in a folder of its own.
  execFileSync("sh", ["-c", "mkdir -p plain && cp -R cache/*/builds/*/prefix/* app/main.c plain"], { cwd: root });
  const fields = { sources: "main.c", idirs: "include", ldirs: "lib", libraries: names };
  write("plain/smake.yaml", JSON.stringify({ builds: { app: fields } }));
  const [app, plain] = ["app", "plain"].map(
    (name) => () =>
      measure([process.execPath, SMAKE, "build"], join(root, name), { SMAKE_CACHE_DIR: join(root, "cache") }),
  );
  for (const again of [app, app, app, plain, plain, plain]) await again();
  const idle = await inTurn(101, { app, plain });
  console.log(
    `  nothing to do (median of 101): ${seconds(idle.app)}  ${(idle.app / idle.plain).toFixed(2)} × without 'requires' (${seconds(idle.plain)})`,
  );
}

/** Libraries of one source each, of which each needs all the earlier ones. */
export async function manyLibrariesFigures(top) {
  console.log("\nLibraries that each need all the earlier ones, built by configure and make");
  for (const count of [25, 100]) {
    const root = join(top, `many-${count}`);
    rmSync(root, { recursive: true, force: true });
    const names = Array.from({ length: count }, (_, i) => `n${i}`);
    for (const name of names) {
      const install = `mkdir -p $P/lib $P/include; cp lib${name}.a $P/lib; cp ${name}.h $P/include`;
      const files = {
        configure: '#!/bin/sh\necho "P = ${1#*=}" >config.mk\n',
        Makefile: `include config.mk\nlib${name}.a: ${name}.o ; $(AR) rcs $@ $^\ninstall: ; ${install}\n`,
        [`${name}.c`]: `int ${name}(void) { return 0; }\n`,
        [`${name}.h`]: `int ${name}(void);\n`,
      };
      mkdirSync(join(root, name), { recursive: true });
      for (const [file, text] of Object.entries(files)) writeFileSync(join(root, name, file), text);
    }
    const requires = Object.fromEntries(
      names.map((name, i) => [name, { path: name, dependencies: names.slice(0, i) }]),
    );
    writeFileSync(
      join(root, "smake.yaml"),
      JSON.stringify({ requires, builds: { app: { sources: "main.c", dependencies: names } } }),
    );
    writeFileSync(join(root, "main.c"), "#include <n0.h>\nint main(void) { return n0(); }\n");
    const run = async (...words) =>
      seconds(
        (await measure([process.execPath, SMAKE, ...words], root, { SMAKE_CACHE_DIR: join(root, ".cache") }))
          .milliseconds,
      );
    const first = await run("build");
    await run("clean");
    console.log(`  ${count}: ${first} at first, and ${await run("build")} after 'smake clean'`);
  }
}

/** How long an archive with too many entries takes to be refused. */
export async function archiveFigures(top) {
  const root = join(top, "archive");
  rmSync(root, { recursive: true, force: true });
  mkdirSync(root, { recursive: true });
  execFileSync("sh", ["-c", "mkdir v && (cd v && seq 200009 | xargs touch) && tar -czf v.tgz v && rm -r v"], {
    cwd: root,
  });
  writeFileSync(
    join(root, "smake.yaml"),
    "{ requires: { v: { url: ./v.tgz } }, builds: { app: { dependencies: v } } }",
  );
  const refusing = `'${process.execPath}' '${SMAKE}' fetch 2>&1 | grep 'more than 200000 entries'`;
  const timed = (script) => () => measure(["sh", "-c", script], root, { SMAKE_CACHE_DIR: join(root, "cache") });
  const { smake, tar } = await inTurn(9, { smake: timed(refusing), tar: timed("tar -tf v.tgz >/dev/null") });
  console.log(
    `\nRefusing an archive of 200,010 entries (median of 9): ${seconds(smake)}  ${(smake / tar).toFixed(1)} × 'tar t' (${seconds(tar)})`,
  );
}
