#include "config.h"

#include <squash.h>
#include <stdio.h>
#include <string.h>

#ifndef HAVE_STRNLEN
static size_t strnlen(const char *text, size_t most) {
  size_t length = 0;
  while (length < most && text[length]) length++;
  return length;
}
#endif

int squash(const char *text, char *packed, size_t room) {
  size_t used = 0;
  while (*text) {
    size_t run = 1, longest = strnlen(text, 9);
    while (run < longest && text[run] == *text) run++;
    if (TRACE) fprintf(stderr, "%d of '%c'\n", (int)run, *text);
    if (used + 2 >= room) return -1;
    packed[used++] = (char)('0' + run);
    packed[used++] = *text;
    text += run;
  }
  if (used >= room) return -1;
  packed[used] = '\0';
  return (int)used;
}

const char *squash_version(void) { return VERSION; }
