// The choice of storage, which all demes of a population share: dense or sparse and, if sparse, how
// the genome is cut into pieces. It is made for speed alone, and changes no result.
#pragma once

#include "model/model.hpp"
#include "storage/clones.hpp"

#include <string>

namespace outcross {

// For all populations: "dense", "sparse", "pieces" (sparse, and cut finely) or "auto". Throws
// std::invalid_argument otherwise.
void force_storage(const std::string& name);

// Whether the genome is too short for sparse storage to be considered.
bool stays_dense(const Clones& table);

// Switches the tables to the cheapest storage for these models that fits in `memory`.
void choose_storage(std::span<Clones* const> tables, std::span<const Model* const> models,
                    std::size_t memory);

} // namespace outcross
