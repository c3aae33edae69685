#include <ifem/core/cell_records.h>

namespace ifem {

template <int dim>
void append_positions(const FluidSpace<dim> &fluid, const BatchRule<dim> &nodes,
                      const unsigned int cell, std::vector<double> &records) {
  for (const RuleBatch<dim> &batch : nodes) {
    const Tensor<1, dim, Simd> x = fluid.cells[cell].frame(batch.shapes).position;
    for (unsigned int i = 0; i < dim * batch.size; ++i)
      records.push_back(x[i % dim][i / dim]);
  }
}

template <int dim>
NearbyRecords<dim>::NearbyRecords(const Discretization<dim> &spaces,
                                  const std::vector<double> &records, const std::size_t length)
    : length(length), n_coordinates(dim * spaces.fluid.nodes_per_cell) {
  const FluidSpace<dim> &fluid = spaces.fluid;
  std::vector<std::vector<double>> messages(spaces.ranks.size());
  std::vector<unsigned int> receivers;
  for (std::size_t first = 0; first < records.size(); first += length) {
    const double *record = &records[first];
    Box<dim> box;
    for (const Tensor<1, dim> &x : vectors_at<dim>(record, fluid.nodes_per_cell))
      box.include(x);
    spaces.rank_boxes.find(box, receivers);
    for (const unsigned int rank : receivers)
      messages[rank].insert(messages[rank].end(), record, record + length);
  }
  numbers = spaces.ranks.exchange(messages);
  for (std::size_t first = 0; first < numbers.size(); first += length)
    cells.emplace_back(fluid.degree, vectors_at<dim>(&numbers[first], fluid.nodes_per_cell));
}

template void append_positions(const FluidSpace<2> &, const BatchRule<2> &, unsigned int,
                               std::vector<double> &);
template void append_positions(const FluidSpace<3> &, const BatchRule<3> &, unsigned int,
                               std::vector<double> &);
template struct NearbyRecords<2>;
template struct NearbyRecords<3>;

} // namespace ifem
