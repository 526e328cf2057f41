#pragma once

#include <vector>

// The primes below `limit`, in order.
std::vector<std::size_t> primes_below(std::size_t limit);
