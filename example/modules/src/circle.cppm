export module shapes:circle;

export constexpr double circle_area(double radius) { return 3.14159 * radius * radius; }
