import { app, printing, project } from "./project.ts";

export const range = (n) => [...Array(n).keys()];

/** A program that prints the sum of u0() … u5(), whose bodies `unit` writes. */
export function summing(extension, unit, fields, files) {
  const main = printing(
    range(6)
      .map((i) => `u${i}()`)
      .join("+"),
    range(6)
      .map((i) => `int u${i}(void);`)
      .join(""),
  );
  const units = Object.fromEntries(range(6).map((i) => [`u${i}.${extension}`, unit(i)]));
  return project({
    "smake.yaml": app({ sources: `*.${extension}`, ...fields }),
    [`main.${extension}`]: main,
    ...units,
    ...files,
  });
}
export const returning = (i, expression, top = "") => `${top}\nint u${i}(void) { return ${expression}; }\n`;
