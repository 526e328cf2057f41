// What the readers of tar and zip archives share: the rules that an archive must meet before any of it is written.

const LARGEST_CONTENT = 2 * 1024 ** 3;
const MOST_ENTRIES = 200_000;

export const MISPLACED = "it has a file, a folder or a link in each other's place";

/** Is told of each entry in turn, and throws at the first that breaks a rule. */
export class ArchiveCheck {
  private bytes = 0;
  private count = 0;

  add(name: string, size: number): void {
    this.bytes += size;
    if (this.bytes > LARGEST_CONTENT) throw new Error("it holds more than 2 GiB, the limit for an archive's content");
    this.requireRoomFor(++this.count);
    this.requireInside(name);
  }

  requireRoomFor(count: number): void {
    if (count > MOST_ENTRIES) throw new Error(`it has more than ${MOST_ENTRIES} entries, the limit for an archive`);
  }

  requireInside(name: string): void {
    if (/^\/|(^|\/)\.\.(\/|$)/.test(name)) throw new Error(`its entry '${name}' leads out of its folder`);
  }

  finish(): void {
    if (this.count === 0) throw new Error("it is empty");
  }
}
