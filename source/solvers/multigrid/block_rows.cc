#include <ifem/base/assertions.h>
#include <ifem/solvers/multigrid/block_rows.h>

#include <numeric>
#include <string_view>

namespace ifem {

namespace {

/// Tells each rank of the couplings that have its rows, and leaves none but own rows in any.
void send_to_owners(const Partition &rows, std::vector<Coupling> &couplings) {
  std::vector<std::vector<double>> messages(rows.ranks.size());
  for (Coupling &coupling : couplings) {
    const auto foreign = std::partition(coupling.rows.begin(), coupling.rows.end(),
                                        [&](const unsigned int row) { return rows.is_own(row); });
    for (auto row = foreign; row != coupling.rows.end(); ++row) {
      std::vector<double> &message = messages[rows.owner(*row)];
      message.push_back(*row);
      message.push_back(coupling.columns.size());
      message.insert(message.end(), coupling.columns.begin(), coupling.columns.end());
    }
    coupling.rows.erase(foreign, coupling.rows.end());
  }
  const std::vector<double> received = rows.ranks.exchange(messages);
  for (const double *next = received.data(); next != received.data() + received.size();) {
    const double *first = next + 2, *last = first + static_cast<std::size_t>(next[1]);
    couplings.push_back({{static_cast<unsigned int>(*next)}, {first, last}});
    next = last;
  }
}

Halo halo_of(const Partition &rows, const Partition &columns, std::vector<Coupling> &couplings) {
  send_to_owners(rows, couplings);
  std::vector<unsigned int> ghosts;
  for (const Coupling &coupling : couplings)
    std::copy_if(coupling.columns.begin(), coupling.columns.end(), std::back_inserter(ghosts),
                 [&](const unsigned int column) { return !columns.is_own(column); });
  std::sort(ghosts.begin(), ghosts.end());
  ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());
  return {columns, std::move(ghosts)};
}

} // namespace

BlockRows::BlockRows(const Partition &rows, const Partition &column_partition,
                     const unsigned int height, const unsigned int width,
                     std::vector<Coupling> couplings)
    : rows(rows), height(height), width(width), halo(halo_of(rows, column_partition, couplings)),
      begins(1, 0), messages(rows.ranks.size()), offsets(halo.size()) {
  std::vector<std::vector<const Coupling *>> of_row(n_rows());
  for (Coupling &coupling : couplings) {
    for (const unsigned int row : coupling.rows)
      of_row[row - rows.first()].push_back(&coupling);
    for (unsigned int &column : coupling.columns)
      column = halo.place(column);
  }
  std::vector<unsigned int> last_row(halo.size(), n_rows());
  for (unsigned int row = 0; row < n_rows(); ++row) {
    for (const Coupling *coupling : of_row[row])
      for (const unsigned int column : coupling->columns)
        if (std::exchange(last_row[column], row) != row)
          columns.push_back(column);
    std::sort(columns.data() + begins.back(), columns.data() + columns.size());
    begins.push_back(columns.size());
  }
  columns.shrink_to_fit();
  values.resize(columns.size() * height * width + pack);
}

template <typename Fill>
void BlockRows::add_to_row(const unsigned int number, const std::vector<unsigned int> &numbers,
                           const Fill &fill) {
  if (!rows.is_own(number)) {
    std::vector<double> &message = messages[rows.owner(number)];
    message.push_back(number);
    message.push_back(numbers.size());
    message.insert(message.end(), numbers.begin(), numbers.end());
    for (std::size_t j = 0; j < numbers.size(); ++j) {
      message.resize(message.size() + height * width);
      fill(j, &message[message.size() - height * width]);
    }
    return;
  }
  const std::size_t first = begins[number - rows.first()], last = begins[number - rows.first() + 1];
  for (std::size_t k = first; k < last; ++k)
    offsets[columns[k]] = k - first;
  const unsigned int first_own = halo.partition.first(), n_own = halo.partition.own_size();
  for (std::size_t j = 0; j < numbers.size(); ++j) {
    const unsigned int own = numbers[j] - first_own,
                       place = own < n_own ? own : halo.place(numbers[j]);
    IFEM_ASSERT(first + offsets[place] < last && columns[first + offsets[place]] == place);
    fill(j, block(first + offsets[place]));
  }
}

void BlockRows::add(const BlockNumbers &row_numbers, const BlockNumbers &column_numbers,
                    const std::vector<double> &dense, const std::size_t n_columns,
                    const double factor) {
  const auto &[numbers, places, weights] = column_numbers;
  for (std::size_t i = 0; i < row_numbers.numbers.size(); ++i) {
    const double *row = &dense[row_numbers.places[i] * height * n_columns];
    const double weight = factor * row_numbers.weights[i];
    const auto add_number = [&, &places = places, &weights = weights](const std::size_t j,
                                                                      double *sum) {
      *sum += weight * weights[j] * row[places[j]];
    };
    const auto add_block = [&, &places = places, &weights = weights](const std::size_t j,
                                                                     double *sum) {
      for (unsigned int b = 0; b < width; ++b)
        for (unsigned int a = 0; a < height; ++a)
          *sum++ += weight * weights[j] * row[a * n_columns + places[j] * width + b];
    };
    if (height * width == 1)
      add_to_row(row_numbers.numbers[i], numbers, add_number);
    else
      add_to_row(row_numbers.numbers[i], numbers, add_block);
  }
}

void BlockRows::add_gram_matrix(const BlockRows &G, const std::vector<double> &W) {
  // A block of G times W, row by row.
  std::vector<double> left(G.height * height + pack);
  for (unsigned int row = 0; row < G.n_rows(); ++row) {
    const std::vector<unsigned int> numbers = G.columns_of(row);
    for (std::size_t i = 0; i < numbers.size(); ++i) {
      for (unsigned int d = 0; d < G.height; ++d)
        for (unsigned int a = 0; a < height; ++a)
          left[d * height + a] = W[row] * G.block(G.begins[row] + i)[a * G.height + d];
      add_to_row(numbers[i], numbers, [&](const std::size_t j, double *sum) {
        const double *right = G.block(G.begins[row] + j);
        for (unsigned int b = 0; b < width; ++b, right += G.height, sum += height)
          for (unsigned int top = 0; top < height; top += pack) {
            Pack product = 0;
            for (unsigned int d = 0; d < G.height; ++d)
              product += right[d] * load_pack(&left[d * height + top]);
            if (top + pack <= height)
              store_pack(load_pack(sum + top) + product, sum + top);
            else
              for (unsigned int a = top; a < height; ++a)
                sum[a] += product[a - top];
          }
      });
    }
  }
}

void BlockRows::compress() {
  const std::vector<double> received = rows.ranks.exchange(messages);
  messages.assign(messages.size(), {});
  const std::size_t size = height * width;
  for (const double *next = received.data(); next != received.data() + received.size();) {
    const double *blocks = next + 2 + static_cast<std::size_t>(next[1]);
    const std::vector<unsigned int> numbers(next + 2, blocks);
    add_to_row(static_cast<unsigned int>(*next), numbers, [&](const std::size_t j, double *sum) {
      std::transform(sum, sum + size, blocks + j * size, sum, std::plus<>());
    });
    next = blocks + numbers.size() * size;
  }
}

/// On a Cartesian mesh few blocks differ. A table finds the last one that had the same hash.
void BlockRows::prepare_products() {
  const std::size_t size = height * width;
  if (size == 1) {
    rounded.assign(values.begin(), values.end());
    return;
  }
  constexpr std::size_t table_size = 4096;
  std::vector<unsigned int> table(table_size);
  std::vector<float> own(size);
  rounded.assign(size, 0);
  originals.resize(columns.size());
  for (std::size_t k = 0; k < columns.size(); ++k) {
    double sum = 0;
    for (std::size_t i = 0; i < size; ++i)
      sum += std::abs(block(k)[i]);
    // Round-off would tell equal blocks apart.
    for (std::size_t i = 0; i < size; ++i)
      own[i] = std::abs(block(k)[i]) > 1e-13 * sum ? static_cast<float>(block(k)[i]) : 0;
    const std::string_view bytes(reinterpret_cast<const char *>(own.data()), size * sizeof(float));
    unsigned int &known = table[std::hash<std::string_view>()(bytes) % table_size];
    if (!std::equal(own.begin(), own.end(), &rounded[known * size])) {
      known = rounded.size() / size;
      rounded.insert(rounded.end(), own.begin(), own.end());
    }
    originals[k] = known;
  }
  rounded.resize(rounded.size() + pack);
}

std::vector<unsigned int> BlockRows::columns_of(const unsigned int row) const {
  std::vector<unsigned int> numbers(begins[row + 1] - begins[row]);
  for (std::size_t j = 0; j < numbers.size(); ++j)
    numbers[j] = halo.number(columns[begins[row] + j]);
  return numbers;
}

double *BlockRows::find(const unsigned int row, const unsigned int column) {
  if (!halo.has(column))
    return nullptr;
  const unsigned int place = halo.place(column),
                     *last = columns.data() + begins[row - rows.first() + 1],
                     *entry = std::lower_bound<const unsigned int *>(
                         columns.data() + begins[row - rows.first()], last, place);
  return entry != last && *entry == place ? block(entry - columns.data()) : nullptr;
}

void BlockRows::fetch(BlockVector &x, const unsigned int n) const {
  make_room(x, n);
  halo.fetch(x.data(), width * n);
}

void BlockRows::subtract_product(BlockVector &x, BlockVector &y, const unsigned int n) const {
  fetch(x, n);
  for (unsigned int row = 0; row < n_rows(); ++row)
    subtract(begins[row], begins[row + 1], x.data(), n, &y[row * height * n]);
}

void BlockRows::multiply_transposed(const BlockVector &x, BlockVector &y,
                                    const unsigned int n) const {
  y.clear();
  make_room(y, n);
  for (unsigned int row = 0; row < n_rows(); ++row)
    for (std::size_t k = begins[row]; k < begins[row + 1]; ++k)
      if (height * width == 1)
        for (unsigned int i = 0; i < n; ++i)
          y[columns[k] * n + i] += values[k] * x[row * n + i];
      else
        for (unsigned int j = 0; j < width; ++j)
          y[columns[k] * width + j] += std::inner_product(
              block(k) + j * height, block(k) + (j + 1) * height, &x[row * height], 0.);
  halo.add_back(y.data(), width * n);
}

} // namespace ifem
