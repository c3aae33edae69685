#pragma once

#include <ifem/core/configuration.h>
#include <ifem/monitors/monitor.h>

namespace ifem {

/// This monitor adds the columns of each Model.
template <int dim>
class ModelColumns : public Monitor<dim> {
public:
  void add_columns(const Observation<dim> &now, Row &row) override {
    for (const auto &model : now.state.spaces.models)
      model->add_columns(now.state, row);
  }
};

} // namespace ifem
