module shapes;

double square_area(double side) { return side * side; }
