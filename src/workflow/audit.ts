// `smake --audit`: a build that runs every command under strace, and launches nothing.
import { badInput, EXIT_FAILED, failure } from "../base/diagnostic.ts";
import { Auditor } from "../engine/audit/auditor.ts";
import { underStrace } from "../engine/audit/strace.ts";
import { capture } from "../process/capture.ts";
import { World } from "../world/world.ts";
import { build } from "./build.ts";
import type { Invocation } from "./invocation.ts";
import { execute } from "./steps/execute.ts";

export async function audit(invocation: Invocation): Promise<number> {
  const { request, reporter, files } = invocation;
  if (request.dryRun) throw badInput("-n cannot be combined with --audit", "leave one of them out");
  if (new World(files).which("strace") === undefined) {
    throw badInput("--audit needs strace, which is not installed", "install it; it works only on Linux");
  }
  const tried = await capture(underStrace(["true"], "/dev/null"), "");
  if (tried.status !== 0) throw failure("strace cannot trace commands here", tried.stderr.trim());
  let auditor: Auditor | undefined;
  return build(
    { ...invocation, request: { ...request, noCache: true } },
    {
      storedPlan: async () => undefined,
      receipt: async () => undefined,
      execute(audited, planned, replan) {
        auditor = new Auditor(planned.world);
        return execute(audited, planned, replan, { auditor });
      },
      async launch() {
        const count = auditor?.count ?? 0;
        reporter.say(
          `audit: ${count === 0 ? "no" : count} ${count === 1 ? "file" : "files"} that smake does not know of`,
        );
        return count > 0 ? EXIT_FAILED : 0;
      },
    },
  );
}
