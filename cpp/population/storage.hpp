// The choice between dense and sparse storage, which all demes of a population share.
#pragma once

#include "population/clones.hpp"

#include <string>

namespace outcross {

// "dense" or "sparse" for all populations, or "auto". Throws std::invalid_argument otherwise.
void force_storage(const std::string& name);

// Rewrites the genotypes against another reference, or as words if there is none.
void store_against(Clones& clones, const std::shared_ptr<const Reference>& reference);

// Switches to the cheaper storage that fits in `memory`, and folds the differences that all rows
// share into the reference. `prefer_dense` is for landscapes that need whole genotypes.
void choose_storage(std::span<Clones* const> tables, std::size_t memory, bool prefer_dense);

} // namespace outcross
