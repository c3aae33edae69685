#include <ifem/base/text.h>
#include <ifem/input/limits.h>

#include <sys/resource.h>
#include <unistd.h>

namespace ifem {

double available_memory(const unsigned int n_sharing) {
  rlimit limit{};
  getrlimit(RLIMIT_AS, &limit);
  const double physical = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * sysconf(_SC_PAGESIZE);
  return std::min(physical / n_sharing, static_cast<double>(limit.rlim_cur));
}

double available_memory(const Ranks &ranks) {
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(ranks.communicator(), MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  const unsigned int n_sharing = Ranks(machine).size();
  MPI_Comm_free(&machine);
  return ranks.min(available_memory(n_sharing));
}

void require_memory(const double n_cells, const int dim, const double available,
                    const Place &place) {
  const auto in_gib = [](const double bytes) {
    return to_text(std::round(bytes / (1 << 30) * 10) / 10) + " GiB";
  };
  if (n_cells * cell_memory(dim) > available)
    place.fail("this gives " + to_text(n_cells) + " cells, which need at least " +
               in_gib(n_cells * cell_memory(dim)) + " of memory; there are " + in_gib(available));
}

} // namespace ifem
