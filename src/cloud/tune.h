#pragma once
#include <cstdlib>
inline double tune(const char* name, double value) { return std::getenv(name) ? std::atof(std::getenv(name)) : value; }
