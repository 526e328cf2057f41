#pragma once

/* Evaluates an expression such as `2 * (3 + crc("text"))`. Returns 0 and sets *value, or -1 if it is malformed. */
int calc_evaluate(const char *text, double *value);
