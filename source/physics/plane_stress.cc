#include <ifem/physics/plane_stress.h>

#include <stdexcept>

namespace ifem {

namespace {

/// Returns the two indices of a strain in the plane. The one after those is along the normal.
template <int dim>
constexpr std::array<int, 2> indices_of_strain(const int k) {
  if (k == n_plane_strains<dim>)
    return {dim - 1, dim - 1};
  return {k % 2, k == 0 ? 0 : 1};
}

} // namespace

template <int dim>
PlaneStress<dim>::PlaneStress(const Lamina<dim> &lamina, const PlaneVector<dim> &strain,
                              const bool with_tangent) {
  stretch[0][0] = sqrt(1 + 2 * strain[0]);
  Simd area = stretch[0][0];
  if constexpr (dim == 3) {
    stretch[0][1] = strain[2] / stretch[0][0];
    stretch[1][1] = sqrt(1 + 2 * strain[1] - stretch[0][1] * stretch[0][1]);
    area *= stretch[1][1];
  }
  if (!all_of(area > 0))
    throw std::domain_error("is bent too sharply for its thickness");
  if (lamina.is_compressible) {
    // This is right for a small strain and a Poisson ratio of a third.
    stretch[dim - 1][dim - 1] = 1 / sqrt(area);
    relax_normal(lamina);
  } else {
    stretch[dim - 1][dim - 1] = 1 / area;
    keep_volume(lamina, strain, with_tangent);
  }
}

/// The change F^-T dE of the deformation gradient changes the strain by dE. The materials' tangent
/// for two such changes is that for the strains, plus what the stress gives to second order.
template <int dim>
typename PlaneStress<dim>::Across PlaneStress<dim>::evaluate(const Lamina<dim> &lamina,
                                                             const bool with_tangent) {
  constexpr int n = n_plane_strains<dim>;
  const MaterialBatch<dim> points{
      stretch * lamina.basis, lamina.displacement, lamina.position, lamina.time, n_lanes,
      lamina.basis[dim - 1]};
  ElasticResponse<dim, Simd> sum;
  for (const auto &material : lamina.materials)
    material->add_responses(points, with_tangent, sum);
  energy = sum.energy;
  pull = sum.pull;
  spring = sum.spring;

  const Tensor<2, dim, Simd> inverse =
      transpose(cofactors(stretch)) * Simd(1 / determinant(stretch));
  std::array<Tensor<2, dim, Simd>, n + 1> changes;
  Across across;
  for (int k = 0; k <= n; ++k) {
    const auto [i, j] = indices_of_strain<dim>(k);
    changes[k] =
        (outer_product(inverse[i], lamina.basis[j]) + outer_product(inverse[j], lamina.basis[i])) *
        Simd(0.5);
    (k < n ? stress[k] : across.stress) = scalar_product(sum.stress, changes[k]);
  }
  if (!with_tangent)
    return across;

  const Tensor<2, dim, Simd> S = transpose(lamina.basis) * (inverse * sum.stress);
  for (int k = 0; k <= n; ++k) {
    Tensor<2, dim, Simd> answer = -(changes[k] * S);
    for (int a = 0; a < dim * dim; ++a)
      answer[a / dim][a % dim] += scalar_product(sum.tangent[a / dim][a % dim], changes[k]);
    for (int l = 0; l < n; ++l)
      (k < n ? tangent[k][l] : across.coupling[l]) = scalar_product(answer, changes[l]);
    across.stiffness = scalar_product(answer, changes[n]);
  }
  return across;
}

/// The strain along the normal is (1/A - 1)/2, where A is the determinant of C in the plane.
template <int dim>
void PlaneStress<dim>::keep_volume(const Lamina<dim> &lamina, const PlaneVector<dim> &strain,
                                   const bool with_tangent) {
  const Across across = evaluate(lamina, with_tangent);
  const Simd inverse = stretch[dim - 1][dim - 1] * stretch[dim - 1][dim - 1];
  PlaneVector<dim> slope;
  PlaneMatrix<dim> second;
  slope[0] = 2;
  if constexpr (dim == 3) {
    slope[0] = 2 + 4 * strain[1];
    slope[1] = 2 + 4 * strain[0];
    slope[2] = -2 * strain[2];
    second[0][1] = second[1][0] = 4;
    second[2][2] = -2;
  }
  const PlaneVector<dim> first = slope * Simd(-0.5 * inverse * inverse);
  stress += across.stress * first;
  if (with_tangent)
    tangent += outer_product(first, across.coupling + across.stiffness * first) +
               outer_product(across.coupling, first) +
               (outer_product(slope, slope) * inverse - second * Simd(0.5)) *
                   Simd(across.stress * inverse * inverse);
}

/// The last step is taken to first order, so it leaves an error of the square of its size.
template <int dim>
void PlaneStress<dim>::relax_normal(const Lamina<dim> &lamina) {
  constexpr unsigned int max_iterations = 30;
  constexpr double last_step = 1e-6;
  Simd &thinning = stretch[dim - 1][dim - 1];
  for (unsigned int iteration = 0; iteration < max_iterations; ++iteration) {
    const Across across = evaluate(lamina, true);
    // A material of fibres alone does not care for the thickness.
    Simd compliance = 0;
    where(across.stiffness > 0, compliance) = 1 / across.stiffness;
    const Simd step = -compliance * across.stress, square = thinning * thinning;
    thinning = sqrt(max(square + 2 * step, 0.25 * square));
    if (all_of(abs(step) < last_step * square)) {
      energy += 0.5 * across.stress * step;
      stress += step * across.coupling;
      tangent -= outer_product(across.coupling, across.coupling) * compliance;
      return;
    }
  }
  throw std::domain_error("is strained beyond what its material can bear");
}

template <int dim>
Tensor<2, dim, Simd> PlaneStress<dim>::cauchy_stress() const {
  Tensor<2, dim, Simd> S;
  for (int k = 0; k < n_plane_strains<dim>; ++k) {
    const auto [i, j] = indices_of_strain<dim>(k);
    S[i][j] = S[j][i] = stress[k];
  }
  return stretch * S * transpose(stretch) * Simd(1 / determinant(stretch));
}

template struct PlaneStress<2>;
template struct PlaneStress<3>;

} // namespace ifem
