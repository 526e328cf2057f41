#pragma once

/* Prints a greeting for one person. */
void greet(const char *name);
