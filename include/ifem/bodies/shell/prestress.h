#pragma once

#include <ifem/bodies/shell/shell_body.h>

namespace ifem {

/// Finds a shell's stretches and preloads, with which it is in balance in its reference shape under
/// its `Prestress`. Returns a line for the log. Each rank does all of it. Throws an InputError.
///
/// The shell is loaded by what is out of balance, takes the stretching that this causes as a part
/// of its own, and is put back, until that stretching is small. So its material is as stiff as it
/// would be if it had been inflated. What is left could be borne only by bending, which a thin wall
/// would not survive. That becomes a constant force.
template <int dim>
std::string find_prestress(ShellBody<dim> &body);

} // namespace ifem
