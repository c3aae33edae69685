#include <ifem/geometry/remeshing/smooth_surface.h>

#include <boost/pending/disjoint_sets.hpp>

namespace ifem {

namespace {

/// A surface or a curve that turns by more than 50 degrees at once has a crease or a corner.
constexpr double smooth_cosine = 0.64;

template <int dim>
bool is_sharp_turn(const Tensor<1, dim> &a, const Tensor<1, dim> &b) {
  return a * b < smooth_cosine * a.norm() * b.norm();
}

} // namespace

template <int dim>
SmoothSurface<dim>::SmoothSurface(LabelledSurface<dim> surface)
    : given(std::move(surface)), normals(given.vertices.size()), projector(given) {
  Sides features;
  for (unsigned int f = 0; f < given.facets.size(); ++f)
    for (int i = 0; i < dim; ++i) {
      features[given.side_of(given.facets[f], i)].push_back(f);
      normals[given.facets[f][i]] += given.area(f);
    }
  for (Tensor<1, dim> &normal : normals)
    normal /= std::max(normal.norm(), std::numeric_limits<double>::min());
  const auto is_border = [&](const std::vector<unsigned int> &facets) {
    return facets.size() != 2 || given.ids[facets[0]] != given.ids[facets[1]];
  };
  for (auto side = features.begin(); side != features.end();)
    side =
        is_border(side->second) || is_crease(side->second) ? std::next(side) : features.erase(side);
  link_curves(features);

  // A crease that is far shorter than a new edge is the noise of a scan.
  for (const auto &curve : curves) {
    double length = 0;
    for (const auto &[side, f] : curve)
      length += (given.vertices[side.first] - given.vertices[side.second]).norm();
    if (dim == 3 && length < 0.4 * given.sizes[curve[0].second])
      for (const auto &[side, f] : curve)
        if (!is_border(features.at(side)))
          features.erase(side);
  }
  link_curves(features);
  for (const auto &[side, facets] : features)
    if (is_crease(facets))
      normals[side.first] = normals[side.second] = 0;
}

template <int dim>
bool SmoothSurface<dim>::is_crease(const std::vector<unsigned int> &facets) const {
  return facets.size() == 2 && is_sharp_turn(given.area(facets[0]), given.area(facets[1]));
}

template <int dim>
void SmoothSurface<dim>::link_curves(const Sides &features) {
  std::vector<Side> sides;
  std::map<unsigned int, std::vector<unsigned int>> at_vertex;
  for (const auto &[side, facets] : features) {
    for (const unsigned int v : {side.first, side.second})
      at_vertex[v].push_back(sides.size());
    sides.push_back(side);
  }
  const auto rim_id = [&](const Side &side) {
    const auto found = given.rim_ids.find(side);
    return found != given.rim_ids.end() ? std::optional(found->second) : std::nullopt;
  };

  is_corner.assign(given.vertices.size(), false);
  boost::disjoint_sets_with_storage<> chains(sides.size());
  for (const auto &[v, own] : at_vertex) {
    const auto way = [&, v = v](const unsigned int k) {
      return given.vertices[sides[k].first] + given.vertices[sides[k].second] -
             2 * given.vertices[v];
    };
    is_corner[v] = dim == 2 || own.size() != 2 || rim_id(sides[own[0]]) != rim_id(sides[own[1]]) ||
                   is_sharp_turn<dim>(way(own[0]), -way(own[1]));
    if (!is_corner[v])
      chains.union_set(own[0], own[1]);
  }

  curves.clear();
  curve_of.clear();
  rim_ids.clear();
  std::map<std::size_t, unsigned int> numbers;
  for (unsigned int k = 0; k < sides.size(); ++k) {
    const auto [number, is_new] = numbers.emplace(chains.find_set(k), curves.size());
    if (is_new) {
      curves.emplace_back();
      rim_ids.push_back(rim_id(sides[k]));
    }
    curves[curve_of[sides[k]] = number->second].emplace_back(sides[k], features.at(sides[k])[0]);
  }
}

/// The point goes half way to the mean of its projections on the tangent planes at the corners.
/// That puts it on a circle to fourth order.
template <int dim>
typename SmoothSurface<dim>::Spot SmoothSurface<dim>::spot_at(const unsigned int f,
                                                              const Tensor<1, dim> &weights) const {
  const auto corners = given.corners(f);
  Tensor<1, dim> flat;
  for (int i = 0; i < dim; ++i)
    flat += weights[i] * corners[i];
  Spot spot{flat, {}, given.sizes[f]};
  for (int i = 0; i < dim; ++i) {
    const Tensor<1, dim> &n = normals[given.facets[f][i]];
    spot.position -= 0.5 * weights[i] * ((flat - corners[i]) * n) * n;
    spot.normal += weights[i] * n;
  }
  if (spot.normal.norm() > 0)
    spot.normal /= spot.normal.norm();
  return spot;
}

template <int dim>
typename SmoothSurface<dim>::Spot SmoothSurface<dim>::project(const Tensor<1, dim> &x,
                                                              const Tensor<1, dim> &normal) const {
  const auto foot = projector.project(x, normal);
  return spot_at(foot.facet, foot.weights);
}

template <int dim>
typename SmoothSurface<dim>::Spot
SmoothSurface<dim>::project_on_curve(const Tensor<1, dim> &x, const unsigned int curve) const {
  double least = std::numeric_limits<double>::infinity();
  Tensor<1, dim> weights;
  unsigned int facet = 0;
  for (const auto &[side, f] : curves[curve]) {
    const Tensor<1, dim> edge = given.vertices[side.second] - given.vertices[side.first],
                         way = x - given.vertices[side.first];
    const double part = dim == 2 ? 0 : std::clamp(way * edge / edge.norm_square(), 0., 1.);
    if (const double distance = (way - part * edge).norm(); distance < least) {
      least = distance;
      facet = f;
      for (int i = 0; i < dim; ++i)
        weights[i] = given.facets[f][i] == side.first    ? 1 - part
                     : given.facets[f][i] == side.second ? part
                                                         : 0;
    }
  }
  return spot_at(facet, weights);
}

template class SmoothSurface<2>;
template class SmoothSurface<3>;

} // namespace ifem
