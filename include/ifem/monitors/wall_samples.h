#pragma once

#include <ifem/core/configuration.h>
#include <ifem/core/measures.h>

/// These functions give the wall shear stress on the boundaries of a Domain. It is found and
/// averaged at the samples of its CutBoundary, and carried to the surface's vertices for output.
namespace ifem {

/// Adds the stress at each of this rank's samples to Measures::face_shear, and to the means of the
/// boundaries.
template <int dim>
void measure_on_samples(const Configuration<dim> &state, Measures<dim> &measures);

/// A WallSample is one sample in real coordinates.
template <int dim>
struct WallSample {
  /// It is stored as so many numbers.
  static constexpr std::size_t length = 2 * dim + 2;

  static WallSample read(const double *numbers);
  void append_to(std::vector<double> &numbers) const;

  /// The second is n dS.
  Tensor<1, dim> position, area;
  double cell_size;
  unsigned int boundary;
};

/// Returns this rank's samples as they are at rest, in the order of Measures::face_shear.
template <int dim>
std::vector<WallSample<dim>> list_samples(const FluidSpace<dim> &fluid);

/// A SampleField carries some values from the samples of all ranks to any point of the boundary.
template <int dim>
class SampleField {
public:
  /// Each of this rank's records is a WallSample and its values. All ranks make it together.
  SampleField(const std::vector<double> &records, std::size_t n_values, const Ranks &ranks);

  /// Returns the mean over about one cell round a point, with a smooth weight. Only the samples of
  /// that boundary count, and of those the ones that face the same way.
  std::vector<double> smooth(const WallSample<dim> &point) const;
  /// Returns the values of the nearest of those samples.
  std::vector<double> nearest(const WallSample<dim> &point) const;

private:
  const std::size_t n_values;
  const std::vector<double> numbers;
  std::vector<WallSample<dim>> samples;
  /// This has the reach of each sample.
  BoxTree<dim> tree;
};

} // namespace ifem
