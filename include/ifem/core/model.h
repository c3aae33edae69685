#pragma once

#include <ifem/base/row.h>
#include <ifem/core/field.h>
#include <ifem/input/case.h>

namespace ifem {

template <int dim>
class Configuration;
template <int dim>
class Discretization;
template <int dim>
class Term;

/// A Model adds fields, terms and columns to a case, beside those of the flow and the bodies. It
/// lives as long as one mesh of the fluid does. All ranks call each function together.
template <int dim>
class Model : public FieldOwner {
public:
  /// Returns the pairs of bodies that its terms tie to each other. They get one owner, and cannot
  /// leave the domain. A body that is tied to the ground comes twice.
  virtual std::vector<std::array<unsigned int, 2>> links() const { return {}; }
  /// Appends its terms. CoupledSystem calls it once all fields have their indices.
  virtual void add_terms(const Configuration<dim> &state,
                         std::vector<std::unique_ptr<Term<dim>>> &terms) const = 0;
  /// The model that has the unknowns of the Signals returns the index of the first.
  virtual std::optional<unsigned int> first_signal() const { return std::nullopt; }
  /// Appends its columns to a row of the history, at the start and after each step.
  virtual void add_columns(const Configuration<dim> & /*state*/, Row & /*row*/) const {}
  /// Returns its lines for the log and for --check.
  virtual std::vector<std::string> describe() const { return {}; }
};

/// A ModelInput has the checked entries of a Model. The Case holds it.
template <int dim>
class ModelInput {
public:
  virtual ~ModelInput() = default;

  /// Returns the model for one mesh. `spaces` has its fluid and its bodies, and as yet no layout.
  /// It may throw an InputError on all ranks.
  virtual std::unique_ptr<Model<dim>> make(const Discretization<dim> &spaces) const = 0;
};

/// A ModelType is an item of the list in system/model_types.cc.
template <int dim>
struct ModelType {
  /// Reads the model's sections, once all others are in `input`. It returns none if the case does
  /// not have the model. It appends to `named` the sections whose names begin columns of the
  /// history.
  std::shared_ptr<const ModelInput<dim>> (*read)(const Section &top, const Case<dim> &input,
                                                 std::vector<Section> &named);
  /// These are arguments of --set with which --print-parameters shows all of its entries.
  std::vector<std::string> example;
};

} // namespace ifem
