#include <morse.h>
#include <string.h>

int main(void) { return strcmp(morse('A'), ".-") || strcmp(morse('Z'), "--..") || strcmp(morse('?'), ""); }
