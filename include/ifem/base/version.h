#pragma once

#include <map>
#include <string>

namespace ifem {

/// The versions of ifem (under "ifem") and of the libraries that it was built with.
std::map<std::string, std::string> versions();

} // namespace ifem
