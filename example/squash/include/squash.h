#pragma once

#include <stddef.h>

/* Packs "aaab" as "3a1b". Returns the length, or -1 if the result needs more than `room` bytes. */
int squash(const char *text, char *packed, size_t room);

const char *squash_version(void);
