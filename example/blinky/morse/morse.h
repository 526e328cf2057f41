#pragma once

/* The dots and dashes of a capital letter, or "" for any other character. */
const char *morse(char letter);
