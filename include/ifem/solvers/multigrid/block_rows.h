#pragma once

#include <ifem/base/halo.h>
#include <ifem/solvers/pack.h>

namespace ifem {

/// The numbers of the unknowns that some dofs are made of. Each has the place of its dof among
/// those, and a weight.
struct BlockNumbers {
  void reserve(const std::size_t n) {
    numbers.reserve(n);
    places.reserve(n);
    weights.reserve(n);
  }
  void add(const unsigned int number, const unsigned int place, const double weight) {
    numbers.push_back(number);
    places.push_back(place);
    weights.push_back(weight);
  }

  std::vector<unsigned int> numbers, places;
  std::vector<double> weights;
};

/// Some rows, each of which has all of some columns.
struct Coupling {
  std::vector<unsigned int> rows, columns;
};

/// This rank's rows of a sparse matrix whose entries are small dense blocks. If those are single
/// numbers, it may act on `n` vectors at once, whose entries alternate.
class BlockRows {
public:
  /// A vector's own entries, with room for ghosts behind them.
  using BlockVector = std::vector<double>;

  /// Any rank may name any row.
  BlockRows(const Partition &rows, const Partition &columns, unsigned int height,
            unsigned int width, std::vector<Coupling> couplings);

  void clear() { std::fill(values.begin(), values.end(), 0); }
  /// Adds a dense matrix, row by row, with `n_columns` numbers in each.
  void add(const BlockNumbers &row_numbers, const BlockNumbers &column_numbers,
           const std::vector<double> &dense, std::size_t n_columns, double factor = 1);
  /// Adds G^T W G, where W is diagonal and the same for all rows of a block.
  void add_gram_matrix(const BlockRows &G, const std::vector<double> &W);
  /// Sends what was added to the rows of other ranks.
  void compress();
  /// Products wait for memory, so they use a copy in single precision, in which equal blocks share
  /// their numbers. This makes it.
  void prepare_products();

  unsigned int n_rows() const { return rows.own_size(); }
  /// The numbers of a row's columns.
  std::vector<unsigned int> columns_of(unsigned int row) const;
  /// The block of an own row and a column, by their numbers; none if the matrix has no such entry.
  double *find(unsigned int row, unsigned int column);
  /// A block, column by column.
  double *block(const std::size_t entry) { return &values[entry * height * width]; }
  const double *block(const std::size_t entry) const { return &values[entry * height * width]; }

  /// Makes x as long as a product needs it, without and with its ghosts' values.
  void make_room(BlockVector &x, const unsigned int n) const {
    x.resize(halo.size() * width * n + pack);
  }
  void fetch(BlockVector &x, unsigned int n) const;

  /// y -= A x, and y = A^T x.
  void subtract_product(BlockVector &x, BlockVector &y, unsigned int n) const;
  void multiply_transposed(const BlockVector &x, BlockVector &y, unsigned int n) const;

  /// Subtracts from `sums` the product with x of the entries from `first` to before `last`.
  void subtract(const std::size_t first, const std::size_t last, const double *x,
                const unsigned int n, double *sums) const {
    if (height * width == 1)
      subtract_numbers(first, last, x, n, sums);
    else if (width == 4)
      subtract_blocks<4>(first, last, x, sums);
    else if (width == 3)
      subtract_blocks<3>(first, last, x, sums);
    else
      subtract_blocks<0>(first, last, x, sums);
  }

  const Partition rows;
  const unsigned int height, width;
  /// Of the columns.
  const Halo halo;
  /// Where each row's entries begin, and the places of their columns, which ascend.
  std::vector<std::size_t> begins;
  std::vector<unsigned int> columns;

private:
  /// The kernels load so many numbers at once, and ignore those beyond a block.
  static constexpr unsigned int pack = Pack::size();

  void subtract_numbers(std::size_t k, const std::size_t last, const double *x,
                        const unsigned int n, double *sums) const {
    std::array<Pack, 4> parts{};
    for (; k + parts.size() <= last; k += parts.size())
      for (std::size_t j = 0; j < parts.size(); ++j)
        parts[j] += static_cast<double>(rounded[k + j]) * load_pack(x + n * columns[k + j]);
    for (; k < last; ++k)
      parts[0] += static_cast<double>(rounded[k]) * load_pack(x + n * columns[k]);
    const Pack sum = (parts[0] + parts[1]) + (parts[2] + parts[3]);
    for (unsigned int i = 0; i < n; ++i)
      sums[i] -= sum[i];
  }

  /// `fixed_width` is 0 if it is known at run time only.
  template <unsigned int fixed_width>
  void subtract_blocks(const std::size_t first, const std::size_t last, const double *x,
                       double *sums) const {
    const unsigned int w = fixed_width > 0 ? fixed_width : width;
    for (unsigned int top = 0; top < height; top += pack) {
      std::array<Pack, 4> parts{};
      for (std::size_t k = first; k < last; ++k) {
        const float *column = &rounded[std::size_t{originals[k]} * height * w + top];
        for (unsigned int j = 0; j < w; ++j, column += height)
          parts[j % parts.size()] += x[w * columns[k] + j] * load_pack(column);
      }
      const Pack sum = (parts[0] + parts[1]) + (parts[2] + parts[3]);
      for (unsigned int i = 0; i < pack && top + i < height; ++i)
        sums[top + i] -= sum[i];
    }
  }

  /// `fill(j, block)` adds to a block what goes into the column `numbers[j]`.
  template <typename Fill>
  void add_to_row(unsigned int row, const std::vector<unsigned int> &numbers, const Fill &fill);

  std::vector<double> values;
  std::vector<float> rounded;
  /// For each entry that is more than one number, its block in `rounded`.
  std::vector<unsigned int> originals;
  /// For each rank, what is to be added to its rows.
  std::vector<std::vector<double>> messages;
  /// By a column's place, its entry in the row at hand.
  std::vector<unsigned int> offsets;
};

} // namespace ifem
