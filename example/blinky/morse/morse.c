#include "morse.h"

static const char *const CODES[] = {
    ".-", "-...", "-.-.", "-..",  ".",   "..-.", "--.", "....", "..",   ".---", "-.-",  ".-..", "--",
    "-.", "---",  ".--.", "--.-", ".-.", "...",  "-",   "..-",  "...-", ".--",  "-..-", "-.--", "--..",
};

const char *morse(char letter) { return letter >= 'A' && letter <= 'Z' ? CODES[letter - 'A'] : ""; }
