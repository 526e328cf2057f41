/** Hands out identifiers for variables and rules, each once. */
export class Names {
  private readonly uses = new Map<string, number>();

  for(description: string): string {
    const base = description.replace(/\W+/g, "_").replace(/^_+/, "");
    const use = (this.uses.get(base) ?? 0) + 1;
    this.uses.set(base, use);
    return use === 1 ? base : `${base}${use}`;
  }
}
