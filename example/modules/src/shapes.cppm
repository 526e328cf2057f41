export module shapes;

export import :circle;

export double square_area(double side);
