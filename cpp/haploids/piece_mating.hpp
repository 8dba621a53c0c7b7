// Recombination in sparse storage.
#pragma once

#include "breeding/breeder.hpp"
#include "haploids/masks.hpp"

namespace outcross {

// Makes the offspring of one bucket. It reads only the parts of each mask that decide where a
// difference goes.
void recombine_pieces(const Step& step, const Pairing& pairing, MaskDraws& draws);

} // namespace outcross
