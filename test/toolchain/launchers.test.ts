// What makes builds faster must not change what they build. How much faster is measured in bench/.
import { createServer } from "node:net";
import { availableParallelism } from "node:os";
import { describe, expect, onTestFinished, test } from "vitest";
import { gatedCompiler, hold } from "../support/gate.ts";
import { printing, project, SMAKE, testWith } from "../support/project.ts";
import { range, returning, summing } from "../support/summing.ts";

const freePort = () =>
  new Promise((resolve) => {
    const probe = createServer().listen(0, "127.0.0.1", () => {
      const { port } = probe.address();
      probe.close(() => resolve(port));
    });
  });

describe("sharing the work", () => {
  /** A compiler that logs how many of its kind are running, for commands that match `pattern`. */
  const counting = (pattern) =>
    `#!/bin/sh\ncase "$*" in ${pattern}) mkdir -p busy; touch busy/$$; ls busy | wc -l >>counts; gcc "$@"; rm busy/$$;; *) exec gcc "$@";; esac\n`;
  const most = (p) => Math.max(...p.read("counts").trim().split("\n").map(Number));

  testWith("ccache")("ccache serves a second checkout, and a shadowing header is still noticed", async () => {
    const p = summing(
      "c",
      (i) => returning(i, "V", "#include <v.h>"),
      { launcher: "ccache", idirs: "a, b" },
      { "b/v.h": "#define V 1", "a/keep": "" },
    );
    p.env.CCACHE_DIR = p.path("../ccache");
    await p.sh(
      "touch -t 200101010000 *.c b/v.h && cp -pR . ../second && smake --no-cache && cd ../second && smake --no-cache",
    );
    expect(await p.sh("ccache --print-stats")).toMatch(/preprocessed_cache_hit\t7/);
    p.write({ "a/v.h": "#define V 2" });
    await p.expectOutput(12);
  });

  testWith("sccache")("sccache serves a clean build from its local cache, and headers are still tracked", async () => {
    const files = { "b/v.h": "#define V 1", "a/keep": "" };
    const p = summing("c", (i) => returning(i, "V", "#include <v.h>"), { launcher: "sccache", idirs: "a, b" }, files);
    Object.assign(p.env, {
      SCCACHE_DIR: p.path("../sccache"),
      SCCACHE_SERVER_PORT: `${await freePort()}`,
    });
    const server = p.spawn("sccache", [], {
      env: { SCCACHE_START_SERVER: "1", SCCACHE_NO_DAEMON: "1", SCCACHE_LOG: "info" },
    });
    await server.says(/listening on/);
    await p.sh("smake --no-cache && smake clean && smake --no-cache");
    expect(await p.sh("sccache --show-stats")).toMatch(/^Cache hits +7$/m);
    p.write({ "b/v.h": "#define V 3" });
    await p.expectOutput(18);
    p.write({ "a/v.h": "#define V 2" });
    await p.expectOutput(12);
  });

  testWith("distcc", "distccd")("distcc compiles on a server, and the build survives its death", async () => {
    const p = summing("c", (i) => returning(i, 1), { compiler: "gcc" });
    const port = await freePort();
    await p.sh("chmod 755 .. && mkdir -m 777 ../server && mkfifo -m 666 ../server/gate");
    // The server's compiler stops at its third job, until it is killed.
    p.write({
      "../server/gcc": `#!/bin/sh\necho >>${p.top}/server/jobs\n[ $(wc -l <${p.top}/server/jobs) -lt 3 ] || read word <${p.top}/server/gate\nexec ${await p.sh("command -v gcc")} "$@"\n`,
    });
    const options = [
      "--daemon",
      "--no-detach",
      "--log-stderr",
      "--log-level=info",
      "--enable-tcp-insecure",
      "--listen=127.0.0.1",
      "--allow=127.0.0.1",
      `--port=${port}`,
      "--jobs=1",
    ];
    const server = p.spawn("distccd", options, { env: { DISTCCD_PATH: `${p.top}/server:${p.env.PATH}` } });
    const family = () =>
      p.sh(`ps -o pid= -s ${server.child.pid} || true`).then((pids) => pids.split(/\s+/).filter(Boolean));
    const killServer = async () => {
      for (const pid of await family()) process.kill(Number(pid), "SIGKILL");
    };
    onTestFinished(killServer);
    await server.says(/listening on/);

    const smake = p.start("run -j1", {
      env: {
        SMAKE_LAUNCHER: "distcc",
        DISTCC_NO_REWRITE_CROSS: "1",
        DISTCC_HOSTS: `127.0.0.1:${port}`,
        DISTCC_DIR: p.top,
      },
    });
    await expect.poll(() => p.exists("../server/jobs") && p.read("../server/jobs")).toBe("\n\n\n");
    await killServer();
    expect(await smake.done).toMatchObject({ status: 0, stdout: "6\n" });
    expect(server.stderr.match(/COMPILE_OK/g)).toHaveLength(2);
    expect((await p.ok()).stderr).toContain("up to date");
  });

  test("links stay within the cores, whatever -j says", async () => {
    const builds = Object.fromEntries(
      range(availableParallelism() + 4).map((i) => [`b${i}`, { sources: "main.c", compiler: "./cc" }]),
    );
    const p = project({ "smake.yaml": JSON.stringify({ builds }), "main.c": printing(1), cc: counting("*/bin/b*") });
    await p.ok("-j200");
    expect(most(p)).toBeLessThanOrEqual(availableParallelism());
  });

  testWith("make")("under make -j2, smake runs two jobs and returns its token", async () => {
    const p = summing(
      "c",
      (i) => returning(i, 1),
      {},
      { cc: counting('*" -c "*'), Makefile: `all:\n\t+'${process.execPath}' '${SMAKE}' -j8\n` },
    );
    p.edit("smake.yaml", '"sources"', `"compiler":"${gatedCompiler(p, "./cc")}","sources"`);
    const gates = [hold(p, "main.c"), hold(p, "u0.c")];
    const make = p.spawn("make", ["-j2"]);
    for (const gate of gates) await gate.reached();
    expect(p.exists("counts")).toBe(false);
    for (const gate of gates) await gate.release();
    expect(await make.done).toMatchObject({ status: 0, stderr: expect.not.stringContaining("jobserver") });
    expect(most(p)).toBeLessThanOrEqual(2);
  });
});
