#pragma once

#include <ifem/geometry/polyhedron.h>

/// These functions cover polygons in space with triangles.
namespace ifem {

/// A Loop has the vertices of a closed polygon in turn.
using Loop = std::vector<unsigned int>;

/// Returns n dS of any surface that spans a loop.
Tensor<1, 3> loop_area(const Loop &loop, const std::vector<Tensor<1, 3>> &vertices);

/// Returns triangles that span a loop and turn as it does. The loop need only be flat enough not to
/// cross itself when it is seen along its normal.
std::vector<Facet<3>> fill_loop(const Loop &loop, const std::vector<Tensor<1, 3>> &vertices);

/// Joins each loop that lies within another, and in its plane, to that one by a cut. The triangles
/// that fill the result leave it open, as in the end of an annulus.
std::vector<Loop> join_nested_loops(std::vector<Loop> loops,
                                    const std::vector<Tensor<1, 3>> &vertices);

/// Halves the edges of a surface until none is longer than `longest`. In flat parts it also flips
/// them until the triangles are Delaunay's. The old vertices keep their numbers.
void improve_triangles(Polyhedron<3> &surface, double longest, bool may_split_rim);

} // namespace ifem
