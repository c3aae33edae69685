#pragma once

#include <ifem/input/section.h>

#include <deal.II/base/patterns.h>

/// The kinds of value that an entry may have. Each is one of deal.II's patterns and keeps its
/// description, which is all that other tools go by, but matches whatever its `read` accepts.
/// `read` returns the value of a text, or throws an InputError that names the place and the cause.
namespace ifem::patterns {

template <typename Derived, typename Base>
class Widened : public Base {
public:
  using Base::Base;

  bool match(const std::string &text) const override {
    try {
      if (!Base::match(text))
        derived().read(text, {});
      return true;
    } catch (const InputError &) {
      return false;
    }
  }

  std::unique_ptr<dealii::Patterns::PatternBase> clone() const override {
    return std::make_unique<Derived>(derived());
  }

private:
  const Derived &derived() const { return static_cast<const Derived &>(*this); }
};

/// true, false, yes or no, in any letter case.
class Flag : public Widened<Flag, dealii::Patterns::Bool> {
public:
  static bool read(const std::string &text, const Place &place);
};

/// One of some names, in any letter case and with any blanks. Its value is the index.
class Choice : public Widened<Choice, dealii::Patterns::Selection> {
public:
  explicit Choice(const std::vector<std::string> &choices);
  unsigned int read(const std::string &text, const Place &place) const;

private:
  std::vector<std::string> choices;
};

/// An expression in the constants. Here and below, `definitions` must outlive every copy.
class WholeNumber : public Widened<WholeNumber, dealii::Patterns::Integer> {
public:
  WholeNumber(unsigned int least, unsigned int most, const Definitions &definitions);
  unsigned int read(const std::string &text, const Place &place) const;

private:
  unsigned int least, most;
  const Definitions &definitions;
};

class RealNumber : public Widened<RealNumber, dealii::Patterns::Double> {
public:
  RealNumber(const Range &range, const Definitions &definitions);
  double read(const std::string &text, const Place &place) const;

private:
  Range range;
  const Definitions &definitions;
};

/// Several, with commas between them.
class RealNumbers : public Widened<RealNumbers, dealii::Patterns::List> {
public:
  RealNumbers(const Range &range, std::vector<unsigned int> counts, const Definitions &definitions);
  bool match(const std::string &text) const override;
  std::vector<double> read(const std::string &text, const Place &place) const;

private:
  RealNumber each;
  std::vector<unsigned int> counts;
};

/// An expression for each axis, or blank for the origin.
class Coordinates : public Widened<Coordinates, dealii::Patterns::List> {
public:
  Coordinates(unsigned int dimension, const Definitions &definitions);
  bool match(const std::string &text) const override;
  std::vector<double> read(const std::string &text, const Place &place) const;

private:
  unsigned int dimension;
  const Definitions &definitions;
};

/// Up to `most` parts of any kind.
dealii::Patterns::List parts(const std::string &separator,
                             unsigned int most = dealii::Patterns::List::max_int_value);

} // namespace ifem::patterns
