import { printing, project, yaml } from "./project.ts";

/** app → top → base, where base needs libm and publishes a header and a macro. */
export function layered(top, base, targets) {
  const builds = {
    app: { sources: "main.c", dependencies: "top" },
    top: { type: top, sources: "top.c", dependencies: "base" },
    base: { type: base, sources: "base.cpp", libraries: "m", public: { idirs: "include", defines: "EXTRA=100" } },
  };
  return project({
    "smake.yaml": yaml(builds, targets),
    "main.c": printing("top() + EXTRA", "#include <base/base.h>\nint top(void);"),
    "top.c": "#include <base/base.h>\nint top(void) { return base() + 10; }",
    "include/base/base.h": "int base(void);",
    "base.cpp":
      '#include <cmath>\n#include <string>\nstd::string text = "8";\nextern "C" int base() { return std::lround(std::cbrt(std::stod(text))); }',
  });
}
