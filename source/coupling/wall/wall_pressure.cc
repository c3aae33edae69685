#include <ifem/coupling/wall/wall_pressure.h>

#include <numeric>

namespace ifem {

namespace {

template <int dim>
class WallPressure : public TermOf<dim, WallPressure<dim>> {
public:
  WallPressure(const Configuration<dim> &state, const WallLining<dim> &lining)
      : TermOf<dim, WallPressure>(state), fluid(state.spaces.fluid) {
    for (const unsigned int s : lining.bodies) {
      const ThinBody<dim> &body = thin_body(spaces, s);
      const std::size_t first = cells.size();
      std::vector<double> totals(n_nodes * body.n_cells());
      for (unsigned int c = 0; c < body.n_cells(); ++c)
        if (LinedCell cell = cut_into_pieces(lining, s, c, &totals[n_nodes * c]);
            !cell.pieces.empty())
          cells.push_back(std::move(cell));
      spaces.ranks.sum_in_place(totals);
      for (auto cell = cells.begin() + first; cell != cells.end(); ++cell)
        for (Piece &piece : cell->pieces)
          for (unsigned int i = 0; i < n_nodes; ++i)
            piece.weights[i] /= totals[n_nodes * cell->number + i];
    }
  }

  void update() override {
    for (LinedCell &cell : cells) {
      const SurfaceField<dim, Simd> areas = nodal_areas(cell, state.unknowns());
      for (unsigned int i = 0; i < n_nodes; ++i)
        cell.areas[i] = sum_lanes(areas.nodal[i]);
    }
  }

  template <typename Number>
  void add_terms(const Unknowns<Number> &unknowns, LocalVector &output) const {
    for (const LinedCell &cell : cells)
      add_cell(cell, unknowns, is_dual<Number>, output);
  }

  void add_block(const JacobianBlock block, const Unknowns<Dual> &unknowns,
                 LocalVector &output) const override {
    if (block == JacobianBlock::solids_from_fluid || block == JacobianBlock::fluid_from_solids)
      for (const LinedCell &cell : cells)
        add_cell(cell, unknowns, false, output);
  }

  void measure(const Vector & /*reactions*/, Measures<dim> &measures) const override {
    for (const LinedCell &cell : cells)
      for (const Piece &piece : cell.pieces)
        for (unsigned int i = 0; i < n_nodes; ++i) {
          const unsigned int node = cell.body->mesh.cells[cell.number][i];
          const Tensor<1, dim> load = pressure_at(piece, i, state.y.data()) * cell.areas[i];
          measures.bodies[cell.solid].add_load(
              Tensor<1, dim, Simd>(state.vertices[cell.solid][node]),
              Tensor<1, dim, Simd>(load / n_lanes));
          measures.boundaries[piece.boundary].flux +=
              piece.weights[i][0] * (cell.areas[i] * vector_at(cell, i, state.y_dot.data()));
        }
  }

  /// A patch is a cell of a shell.
  void visit_patches(const PatchVisitor &visit) const override {
    for (const LinedCell &cell : cells) {
      Patch patch;
      for (const Piece &piece : cell.pieces)
        patch.rows.insert(patch.rows.end(), fluid.pressure_dofs(piece.cell),
                          fluid.pressure_dofs(piece.cell) + n_modes);
      Patch::append<dim>(patch.rows, cell.body->indices.displacement,
                         cell.body->mesh.cells[cell.number]);
      patch.columns = patch.rows;
      patch.add_terms = [&](const Unknowns<Dual> &unknowns, LocalVector &output) {
        add_cell(cell, unknowns, true, output);
      };
      visit(patch);
    }
  }

  bool yields() const override { return true; }

  /// Each piece gives way by itself, as far as its cell does under a uniform pressure. Where the
  /// wall bends inwards under that, it still gives way to a pressure of its own.
  void visit_yielding(const Unknowns<Dual> &answer, const CellMatrixVisitor &visit) const override {
    constexpr double least_part = 0.3, greatest_part = 3;
    std::vector<double> speeds, sums(2);
    for (const LinedCell &cell : cells) {
      double flux = 0, area = 0;
      for (unsigned int i = 0; i < n_nodes; ++i) {
        flux += answer.alpha * cell.areas[i] * vector_at(cell, i, answer.direction);
        area += cell.areas[i].norm();
      }
      speeds.push_back(flux / area);
      for (const Piece &piece : cell.pieces) {
        sums[0] += speeds.back() * piece.products[0][0];
        sums[1] += piece.products[0][0];
      }
    }
    spaces.ranks.sum_in_place(sums);
    const double mean = std::abs(sums[0]) / sums[1];
    std::vector<double> matrix(n_modes * n_modes);
    for (std::size_t k = 0; k < cells.size(); ++k)
      for (const Piece &piece : cells[k].pieces) {
        (std::clamp(speeds[k], least_part * mean, greatest_part * mean) * piece.products)
            .unroll(matrix.begin(), matrix.end());
        visit(piece.cell, matrix);
      }
  }

private:
  using Term<dim>::state;
  using Term<dim>::spaces;

  static constexpr unsigned int n_nodes = SurfaceMesh<dim>::nodes_per_cell, n_modes = dim + 1;

  /// A Piece is the part of a shell's cell in a locally owned cell of the fluid.
  struct Piece {
    unsigned int cell, boundary;
    /// The pressure at a node of the shell's cell is its mean with that node's shape function as
    /// the weight. These are the piece's parts of those means, for each of the pressure's unknowns.
    std::array<Tensor<1, n_modes>, n_nodes> weights = {};
    /// These are the integrals of the products of the pressure's shape functions.
    Tensor<2, n_modes> products = {};
  };

  struct LinedCell {
    const ThinBody<dim> *body;
    unsigned int solid, number;
    std::vector<Piece> pieces = {};
    /// These are the integrals of n times each shape function, in the present shape.
    std::array<Tensor<1, dim>, n_nodes> areas = {};
  };

  /// Adds to `totals` the integrals of the cell's shape functions over its pieces.
  LinedCell cut_into_pieces(const WallLining<dim> &lining, const unsigned int s,
                            const unsigned int c, double *totals) const {
    const LineRule &rule = gauss_rule(dim == 2 ? 8 : 6);
    const unsigned int n = rule.points.size();
    LinedCell cell{&thin_body(spaces, s), s, c};
    const SurfaceField<dim, Simd> X = cell.body->reference_shape(c);
    for (unsigned int q = 0; q < (dim == 2 ? n : n * n); ++q) {
      Tensor<1, dim - 1, Simd> unit;
      double weight = 1;
      for (unsigned int a = 0, rest = q; a < dim - 1; ++a, rest /= n) {
        unit[a] = rule.points[rest % n];
        weight *= rule.weights[rest % n];
      }
      const SurfaceShapes<dim> shapes(unit);
      const Tensor<1, dim> area = weight * lane(normal_area<dim>(X.tangents(shapes)), 0);
      const auto [x, boundary] = lining.in_fluid(s, lane(X.value(shapes), 0), area);
      const std::optional<Location<dim>> location = spaces.find_owned(x);
      if (!location)
        continue;
      auto piece = std::find_if(cell.pieces.begin(), cell.pieces.end(),
                                [&](const Piece &own) { return own.cell == location->cell; });
      if (piece == cell.pieces.end())
        piece = cell.pieces.insert(piece, {location->cell, boundary});
      Tensor<1, n_modes, Simd> modes;
      fluid.pressure.evaluate(fluid.cells[location->cell],
                              Tensor<1, dim, Simd>(location->reference), Tensor<1, dim, Simd>(x),
                              &modes[0]);
      piece->products += area.norm() * outer_product(lane(modes, 0), lane(modes, 0));
      for (unsigned int i = 0; i < n_nodes; ++i) {
        piece->weights[i] += area.norm() * shapes.value[i][0] * lane(modes, 0);
        totals[i] += area.norm() * shapes.value[i][0];
      }
    }
    return cell;
  }

  /// Returns the areas of the nodes, or with Duals their changes, still to be summed over the
  /// lanes.
  template <typename Number>
  static SurfaceField<dim, Simd> nodal_areas(const LinedCell &cell,
                                             const Unknowns<Number> &unknowns) {
    const SurfaceField<dim, Number> x = cell.body->shape(unknowns, cell.number);
    SurfaceField<dim, Simd> areas;
    for (const auto &[shapes, weight] : cell.body->rule)
      areas.test(shapes, weight * normal_area<dim>(x.tangents(shapes)));
    return areas;
  }

  static unsigned int first_entry(const LinedCell &cell, const unsigned int i) {
    return cell.body->indices.displacement + dim * cell.body->mesh.cells[cell.number][i];
  }

  static Tensor<1, dim> vector_at(const LinedCell &cell, const unsigned int i,
                                  const double *values) {
    Tensor<1, dim> result;
    std::copy_n(values + first_entry(cell, i), dim, &result[0]);
    return result;
  }

  double pressure_at(const Piece &piece, const unsigned int i, const double *values) const {
    return std::inner_product(&piece.weights[i][0], &piece.weights[i][0] + n_modes,
                              values + *fluid.pressure_dofs(piece.cell), 0.);
  }

  template <typename Number>
  void add_cell(const LinedCell &cell, const Unknowns<Number> &unknowns, const bool with_shape,
                LocalVector &output) const {
    const double *values = is_dual<Number> ? unknowns.direction : unknowns.y;
    const SurfaceField<dim, Simd> changes =
        with_shape ? nodal_areas(cell, unknowns) : SurfaceField<dim, Simd>();
    for (unsigned int i = 0; i < n_nodes; ++i) {
      const Tensor<1, dim> change = with_shape ? sum_lanes(changes.nodal[i]) : Tensor<1, dim>();
      double flux = change * vector_at(cell, i, unknowns.y_dot);
      for (int d = 0; d < dim; ++d)
        flux += cell.areas[i][d] * unknowns.linear_rate(first_entry(cell, i) + d);
      Tensor<1, dim> load;
      for (const Piece &piece : cell.pieces) {
        load += pressure_at(piece, i, values) * cell.areas[i];
        if (with_shape)
          load += pressure_at(piece, i, unknowns.y) * change;
        for (unsigned int k = 0; k < n_modes; ++k)
          output[*fluid.pressure_dofs(piece.cell) + k] -= piece.weights[i][k] * flux;
      }
      for (int d = 0; d < dim; ++d)
        output[first_entry(cell, i) + d] += load[d];
    }
  }

  const FluidSpace<dim> &fluid;
  std::vector<LinedCell> cells;
};

} // namespace

template <int dim>
std::unique_ptr<Term<dim>> make_wall_pressure(const Configuration<dim> &state,
                                              const WallLining<dim> &lining) {
  return std::make_unique<WallPressure<dim>>(state, lining);
}

template std::unique_ptr<Term<2>> make_wall_pressure(const Configuration<2> &,
                                                     const WallLining<2> &);
template std::unique_ptr<Term<3>> make_wall_pressure(const Configuration<3> &,
                                                     const WallLining<3> &);

} // namespace ifem
