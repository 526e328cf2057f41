// Builds a library with another run of smake. The project builds it too, but only later, and the tool of another library
// has to find it installed.

import { writeFile } from "../../base/write.ts";
import { ownCommand } from "../../process/self.ts";
import { toolchainEnvironment } from "../../toolchain/description.ts";
import type { ToolJob, ToolResult } from "./job.ts";
import { withStandards } from "./job.ts";

export async function buildWithSmake(job: ToolJob): Promise<ToolResult> {
  const { source, build, prefix, library, settings } = job;
  const [{ name }, keys] = [library.requirement, library.inlineKeys];
  const file = "smake-required.yaml";
  if (keys) {
    const install = { pkgconfig: true, cmake: /^[\w.+-]+$/.test(name.text) };
    const builds = { [name.text]: { type: "static", ...keys, install } };
    writeFile(`${source}/${file}`, JSON.stringify({ name: name.text, builds }));
  }
  const { CFLAGS, CXXFLAGS } = toolchainEnvironment(withStandards(job.tools, job.standards));
  const options = keys ? ["-f", file] : [...settings].map(([option, text]) => `${option}=${text}`);
  const command = [...ownCommand(), "install", ...(library.builds ?? []), "-j1", "--no-cache", "-B", build, ...options];
  await job.install([...command, `PREFIX=${prefix}`], {
    cwd: source,
    env: { CFLAGS, CXXFLAGS, SMAKE_CACHE_DIR: `${build}-cache` },
  });
  return { unused: [] };
}
