#pragma once

#include <ifem/input/formula.h>

namespace ifem {

class Section;

/// Reads a section `Field NAME`, and adds its name to the definitions, or those of its components.
/// Throws an InputError for a fault in its file.
void read_field(const Section &section, Definitions &definitions);

} // namespace ifem
