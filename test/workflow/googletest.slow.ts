import { expect } from "vitest";
import { app, project, testWith } from "../support/project.ts";

const SOURCE = "/usr/src/googletest/googletest";

testWith(SOURCE, "g++", "clang++").each(["g++", "clang++"])(
  "googletest and its samples build and pass with %s",
  async (compiler) => {
    const p = project({
      "smake.yaml": `default_compiler: ${compiler}
definitions:
  - gtest: src/gtest-all.cc, src/gtest_main.cc
builds:
  - samples:
    - sources: gtest, samples/sample[1-8].cc, samples/sample[1-8]_unittest.cc
    - idirs: ., include
    - flags: -std=c++17 -pthread
targets:
  - samples:
    - postbuild: <> --gtest_brief=1
`,
    });
    await p.sh(`cp -R ${SOURCE}/src ${SOURCE}/include ${SOURCE}/samples .`);
    const first = await p.ok();
    expect(first.compiled).toHaveLength(13);
    expect(first.stdout).toMatch(/\[ {2}PASSED {2}\] \d\d tests/);

    p.edit("samples/sample2.h", "#include <string.h>", "#include <string.h>\nint added();");
    expect((await p.ok()).compiled).toEqual(["samples/sample2.cc", "samples/sample2_unittest.cc"]);
    expect((await p.ok()).stderr).toContain("up to date");
  },
);

testWith(SOURCE, "g++")(
  "--fast batches most of googletest, and its samples run in the order of their sources",
  async () => {
    const sources = "src/gtest*.cc, samples/sample[1-8].cc, samples/sample[1-8]_unittest.cc";
    const p = project({ "smake.yaml": app({ sources, excludes: "src/gtest-all.cc", idirs: "., include" }) });
    await p.sh(`cp -R ${SOURCE}/src ${SOURCE}/include ${SOURCE}/samples .`);
    const { compiled, stdout } = await p.ok("run --fast -j2 -- --gtest_list_tests");
    expect(compiled.length).toBeLessThan(9);
    expect(stdout.match(/^\w+(?=\.$)/gm).slice(0, 4)).toEqual([
      "FactorialTest",
      "IsPrimeTest",
      "MyString",
      "QueueTestSmpl3",
    ]);
  },
);
