// One file of an install, and where it goes.

export interface InstallStep {
  readonly target: string;
  readonly from: string;
  /** Relative to PREFIX, unless it is absolute or `isInProject`. */
  readonly to: string;
  readonly executable?: boolean;
  /** It is a symbolic link with this text. */
  readonly linkTo?: string;
  /** For a link that leads out of its folder: what it leads to now, which is installed in its place if it would be broken. */
  readonly linked?: readonly InstallStep[];
  /** It is an empty folder. */
  readonly isFolder?: boolean;
  /** Its first line sets `prefix`, which an export knows only when it installs. */
  readonly namesPrefix?: boolean;
}

export function isInProject(destination: string): boolean {
  return /^\.\.?(\/|$)/.test(destination);
}
