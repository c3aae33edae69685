#pragma once

namespace ifem {

/// The whole of the `ifem` command, from starting MPI to the exit status. A program with materials
/// of its own registers them, and then calls this.
int run_program(int argc, char **argv);

} // namespace ifem
