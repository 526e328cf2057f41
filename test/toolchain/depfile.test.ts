import { execFileSync } from "node:child_process";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseCompilerDepfile, parseLinkerDepfile } from "../../src/toolchain/depfile.ts";
import { project, testWith } from "../support/project.ts";
import { holds, textOf } from "../support/properties.ts";

describe("depfiles", () => {
  testWith("gcc", "clang").each([
    ["gcc", "a #$:&'%;=é\\\t"],
    ["clang", "a #$:&'%;=é"],
  ])("what %s writes is read exactly", (compiler, alphabet) => {
    const p = project();
    holds(
      15,
      fc.uniqueArray(
        textOf(alphabet).map((name) => `h${name}.h`),
        { minLength: 8 },
      ),
      (names) => {
        p.write({
          ...Object.fromEntries(names.map((name) => [name, ""])),
          "m.c": names.map((name) => `#include "${name}"\n`).join(""),
        });
        const text = execFileSync(compiler, ["-MM", "-MP", "-MT", "smake", "m.c"], { cwd: p.root, encoding: "utf8" });
        expect(parseCompilerDepfile(text)).toEqual(["m.c", ...names]);
      },
    );
  });

  test("one that is cut short is unreadable", () => {
    const whole = "smake: a.c b\\ c.h \\\n d.h\n";
    expect(parseCompilerDepfile(whole)).toEqual(["a.c", "b c.h", "d.h"]);
    for (let length = 0; length < whole.length; length++) {
      expect(parseCompilerDepfile(whole.slice(0, length))).toBeUndefined();
    }
  });

  testWith("ld.lld", "ld.mold").each(["bfd", "gold", "lld", "mold"])(
    "what the %s linker writes is read exactly",
    async (linker) => {
      const p = project({ "m.c": "int main(void) {}" });
      await p.sh(`cc -c m.c -o 'a b#$:.o' && cc -fuse-ld=${linker} 'a b#$:.o' -Wl,--dependency-file=d`);
      expect(parseLinkerDepfile(p.read("d"), p.exists).filter(p.exists)).toEqual(["a b#$:.o"]);
    },
  );
});
