#include <ifem/program.h>

int main(int argc, char **argv) {
  return ifem::run_program(argc, argv);
}
