import { app, project, testWith } from "../support/project.ts";
import { terminal } from "../support/terminal.ts";

testWith("tmux", "zsh").each(["bash", "zsh"])("%s completes targets, their modes and files", async (shell) => {
  const targets = {
    "my tool": { build: "app", postbuild: { profile: "true" } },
    other: { build: "app", postbuild: { promote: "true" } },
  };
  const t = await terminal(project({ "smake.yaml": JSON.stringify({ ...JSON.parse(app()), targets }), "main.c": "" }));
  if (shell === "zsh") t.type("PS1='z> ' exec zsh -f");
  t.type(`eval "$(smake --completion ${shell})"; echo loaded$?`);
  await t.shows(/loaded0\n\S+$/);
  t.press("smake run my", "Tab");
  await t.shows(/smake run my\\ tool$/);
  t.press("-m pro", "Tab");
  await t.shows(/-m profile$/);
  t.press("--trace mai", "Tab");
  await t.shows(/--trace main.c$/);
});
