#include <morse.h>

/* The data register of the board's first serial port. */
#define UART (*(volatile unsigned *)0x4000C000)

char message[] = "SOS";

int main(void) {
  for (const char *letter = message; *letter; letter++) {
    for (const char *sign = morse(*letter); *sign; sign++) UART = *sign;
    UART = letter[1] ? ' ' : '\n';
  }
  return 0;
}
