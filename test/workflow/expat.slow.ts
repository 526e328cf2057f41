// A real library, ported from CMake. What CMake makes of the same tree is the measure.
import { expect } from "vitest";
import { EXPAT, project, sample, testWith } from "../support/project.ts";

const CONSUMER = `#include <expat.h>
#include <stdio.h>
int main(void) { return printf("%s %d", XML_ExpatVersion(), XML_Parse(XML_ParserCreate(0), "<a/>", 4, 1)) < 0; }`;

testWith(EXPAT, "cmake", "make", "pkg-config", "g++").each([
  ["its defaults", "", ""],
  [
    "other options",
    "shared=off XML_NS=off XML_CONTEXT_BYTES=64 tests=off",
    "-DBUILD_shared=OFF -DXML_NS=OFF -DXML_CONTEXT_BYTES=64",
  ],
])("Expat with %s comes out as it does from CMake", async (_, options, cmakeOptions) => {
  const p = project({ "smake.yaml": sample("expat.yaml"), "../use.c": CONSUMER });
  await p.sh(`cp -R '${EXPAT}/.' . && rm expat_config.h && echo 'xmlwf.1:' >doc/Makefile`);
  const prefix = `${p.top}/prefix`;
  await p.sh(`cmake -S . -B ../cmake -Wno-dev -Wno-deprecated -DBUILD_tests=OFF -DCMAKE_INSTALL_PREFIX=${prefix} ${cmakeOptions} &&
    make -C ../cmake -j2 install DESTDIR=${p.top}/theirs`);
  const { stderr } = await p.ok(`install DESTDIR=${p.top}/ours PREFIX=${prefix} ${options}`.trim());
  expect(stderr).not.toContain("smake: warning");

  // The template has the line ends of Windows, which smake keeps and CMake does not.
  expect(p.read(".smake/builds/expat/configured/expat_config.h/expat_config.h")).toBe(
    p.read("../cmake/expat_config.h").replaceAll("\n", "\r\n"),
  );
  const listing = (stage) => p.sh(`cd ../${stage}${prefix} && find . ! -type d -printf '%p %l\\n' | sort`);
  expect(await listing("ours")).toBe(await listing("theirs"));
  const exported = (stage) =>
    p.sh(`nm -g --defined-only -j ../${stage}${prefix}/lib/libexpat.${options ? "a" : "so"} | grep -v : | sort -u`);
  expect(await exported("ours")).toBe(await exported("theirs"));
  if (options === "") expect((await p.ok("test")).stderr).toContain("2 passed, 0 failed");

  await p.sh(`mv ../ours${prefix} ${prefix} && rm -r .smake lib`);
  const env = { PKG_CONFIG_LIBDIR: `${prefix}/lib/pkgconfig`, LD_LIBRARY_PATH: `${prefix}/lib` };
  expect(await p.sh("cc ../use.c $(pkg-config --cflags --libs expat) && ./a.out", { env })).toBe("expat_2.2.1 1");
  expect(await p.sh(`echo '<a>' >bad.xml && ${prefix}/bin/xmlwf bad.xml; true`)).toContain("no element found");
});
