#include <cstdio>

import shapes;

int main() { std::printf("%.2f %.2f\n", circle_area(1), square_area(2)); }
