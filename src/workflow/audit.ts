// `smake --audit`: a build that runs every command under strace, and launches nothing.

import { badInput, EXIT_FAILED, failure } from "../base/diagnostic.ts";
import { Auditor } from "../engine/audit/auditor.ts";
import { underStrace } from "../engine/audit/strace.ts";
import { capture } from "../process/capture.ts";
import { counted } from "../terminal/format.ts";
import { World } from "../world/world.ts";
import { build } from "./build.ts";
import type { Invocation } from "./invocation.ts";
import { engineOf } from "./steps/context.ts";

export async function audit(invocation: Invocation): Promise<number> {
  const { request, reporter, files } = invocation;
  if (request.dryRun) throw badInput("-n cannot be combined with --audit", "leave one of them out");
  if (new World(files).which("strace") === undefined) {
    throw badInput("--audit needs strace, which is not installed", "install it; it works only on Linux");
  }
  const tried = await capture(underStrace(["true"], "/dev/null"), "");
  if (tried.status !== 0) throw failure("strace cannot trace commands here", tried.stderr.trim());
  const auditor = new Auditor((await invocation.load()).world);
  engineOf(invocation).auditor = auditor;
  return build(
    { ...invocation, request: { ...request, noCache: true } },
    {
      storedPlan: async () => undefined,
      receipt: async () => undefined,
      async launch() {
        reporter.say(`audit: ${counted(auditor.count, "file")} that smake does not know of`);
        return auditor.count > 0 ? EXIT_FAILED : 0;
      },
    },
  );
}
