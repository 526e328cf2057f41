// Follows docs/guide.md: writes its files, runs its commands, and looks for the output that it shows.
import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { project, REPOSITORY, testWith } from "./support/project.ts";

const BLOCK = /(Add a build at the end of )?(?:`([^`\n]+)`:\n\n)?```(\w+)\n([\s\S]*?)```/g;

testWith("git", "gdb", "/usr/include/stb")("the guide works as it is written", { timeout: 180_000 }, async () => {
  const p = project();
  // Debian's copy of stb stands in for the repository.
  await p.sh(`cp -R /usr/include/stb ../stb && cd ../stb && git init -q && git add -A &&
    git -c user.name=a -c user.email=a@localhost commit -qm a && git config --global "url.$PWD.insteadOf" https://github.com/nothings/stb`);
  const blocks = [...readFileSync(`${REPOSITORY}/docs/guide.md`, "utf8").matchAll(BLOCK)];
  let cwd = "";
  for (const [, appends, file, language, text] of blocks) {
    if (language === "sh") {
      await p.sh(`set -e\n${text}`, { cwd });
      cwd = "rings";
    } else if (language !== "console")
      p.write({ [`${cwd}/${file}`]: (appends ? p.read(`${cwd}/${file}`) : "") + text });
    for (const step of language === "console" ? text.split(/^\$ /m).slice(1) : []) {
      const [command, ...lines] = step.trimEnd().split("\n");
      const input = lines.flatMap((line) => /^\(gdb\) (.*)/.exec(line)?.[1] ?? []).join("\n");
      const said = await p.sh(`${command} 2>&1`, { cwd, input: `${input}\n` });
      for (const line of lines.filter((each) => !each.startsWith("(gdb)"))) expect(said).toContain(line);
    }
  }
  expect([blocks.length > 10, p.exists("../.local/bin")]).toEqual([true, false]);
});
