// An option that is given on the command line is also a variable, for flags and for commands. This module sets the same
// variables for options that come from smake.local.yaml or have their default. The up-to-date build runs it too.

/** A stored receipt or plan carries them, since its premises were found with them set. */
export interface WithVariables {
  readonly variables?: {
    readonly kept: Readonly<Record<string, string>>;
    /** Those of the options that the project file uses as variables. They give way to any value that is already set. */
    readonly defaults: Readonly<Record<string, string>>;
  };
}

/** Returns the function that puts the environment back. */
export function setVariables({ variables }: WithVariables): () => void {
  const { kept = {}, defaults = {} } = variables ?? {};
  const before = Object.keys({ ...kept, ...defaults }).map((name) => [name, process.env[name]] as const);
  Object.assign(process.env, kept);
  for (const [name, value] of Object.entries(defaults)) process.env[name] ||= value;
  return () => {
    for (const [name, value] of before) {
      if (value === undefined) delete process.env[name];
      else process.env[name] = value;
    }
  };
}

/** Checks what was stored, with its variables set. They stay set only if it holds. */
export async function holdsWith(stored: WithVariables, holds: () => Promise<boolean>): Promise<boolean> {
  const putBack = setVariables(stored);
  const isHeld = await holds();
  if (!isHeld) putBack();
  return isHeld;
}

/** Whether a project file's text uses the variable, as the shell or make would. A line of C in a command is no comment. */
export function usesVariable(text: string, name: string): boolean {
  const code = text.replace(/(^|\s)#(?!(define|include|if)\b).*/gm, "");
  return new RegExp(String.raw`(\$[({]?|^\s*ifn?def\s+)${name}\b`, "m").test(code);
}
