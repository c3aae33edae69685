#pragma once

#include <cstdint>
#include <experimental/simd>
#include <functional>
#include <vector>

namespace ifem {

/// BlockSweeps are the multiplicative Schwarz method on a sparse matrix, in single precision. Each
/// block is a set of rows that is solved for exactly, given all others. With the nodes of each cut
/// cell as a block, it matters little how much fluid such a cell has.
class BlockSweeps {
public:
  /// A function of this type appends the columns and the values of a row. A column may repeat.
  using RowReader =
      std::function<void(unsigned int, std::vector<std::pair<unsigned int, double>> &)>;

  /// Rows that are in no block are relaxed one by one.
  BlockSweeps(unsigned int n_rows, const RowReader &read_row,
              const std::vector<std::vector<unsigned int>> &blocks);

  /// Makes a pass over the blocks, for `n` vectors whose entries alternate. The first of a pair of
  /// passes starts from zero. The second goes on from the first's x, in the other direction.
  void sweep(const double *rhs, unsigned int n, bool is_first, double *x, std::size_t n_wanted);

  /// This is false if a block is singular.
  bool is_regular = true;

private:
  using Floats = std::experimental::native_simd<float>;
  /// A block has at most so many rows, in so many Floats. A longer list is split.
  static constexpr std::size_t max_rows = 32, max_height = max_rows / Floats::size();

  /// The new values of a block's rows are the product of a dense matrix with the right-hand side in
  /// those rows, and with x in all other columns that they have. A pass waits for memory, so each
  /// column is kept as short integers with a factor.
  struct Block {
    std::vector<unsigned int> rows, columns;
    /// Only so many of the columns belong to earlier blocks. In a first pass the others are zero.
    std::size_t n_earlier;
    std::vector<float> factors = {};
    std::vector<std::int16_t> matrix = {};
  };

  /// A Row is one that is in no block, with its entries beside the diagonal.
  struct Row {
    unsigned int row;
    std::vector<std::pair<unsigned int, float>> entries;
  };

  void add_block(std::vector<unsigned int> rows, const RowReader &read_row);
  void add_row(unsigned int row, const RowReader &read_row);
  template <std::size_t height = max_height>
  void relax(const Block &block, std::size_t n_columns);
  void relax(const Row &row);

  std::vector<Block> blocks;
  std::vector<Row> single_rows;
  std::vector<bool> is_in_block;
  /// The matrix is scaled to a diagonal of 1, so that single precision holds it in any units.
  std::vector<double> scales;
  std::vector<std::array<float, 3>> scaled_rhs, scaled_x;
  /// This has the place of each column in the block at hand.
  std::vector<unsigned int> places;
};

} // namespace ifem
