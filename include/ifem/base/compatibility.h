#pragma once

#include <deal.II/base/config.h>

// The one place for what differs between releases of the libraries.

#if DEAL_II_VERSION_GTE(9, 5, 0)
#define IFEM_FAST_COMPRESSION dealii::DataOutBase::CompressionLevel::best_speed
#else
#define IFEM_FAST_COMPRESSION dealii::DataOutBase::VtkFlags::best_speed
#endif

// With C++20 a declaration of one of deal.II's templates must repeat its constraints.
#if DEAL_II_VERSION_GTE(9, 5, 0)
#define IFEM_REQUIRES_VALID_DIMENSIONS(dim, spacedim)                                              \
  DEAL_II_CXX20_REQUIRES((concepts::is_valid_dim_spacedim<dim, spacedim>))
#else
#define IFEM_REQUIRES_VALID_DIMENSIONS(dim, spacedim)
#endif

#if DEAL_II_SUNDIALS_VERSION_GTE(7, 0, 0)
#define IFEM_CREATE_SUNDIALS_CONTEXT(context) SUNContext_Create(SUN_COMM_NULL, context)
#define IFEM_SILENCE_IDA(memory, context) SUNContext_ClearErrHandlers(context)
#else
#define IFEM_CREATE_SUNDIALS_CONTEXT(context) SUNContext_Create(nullptr, context)
#define IFEM_SILENCE_IDA(memory, context) IDASetErrFile(memory, nullptr)
#endif
