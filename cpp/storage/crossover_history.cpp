#include "storage/crossover_history.hpp"

namespace outcross {
namespace {

constexpr std::uint8_t crowding = 128;

// For each byte, a word whose eight bytes are 255 or 0 as its eight bits are 1 or 0.
constexpr auto spread_bits = [] {
    std::array<Word, 256> spread{};
    for (std::size_t byte = 0; byte < 256; ++byte) {
        for (std::size_t bit = 0; bit < 8; ++bit) {
            spread[byte] |= ((byte >> bit) & 1) * 255 << (8 * bit);
        }
    }
    return spread;
}();

// Each child takes its own parent's history where the mask is clear, and the other's elsewhere.
template <std::size_t Children>
OUTCROSS_KERNEL void blend(const float* mother, const float* father, const Word* mask,
                           std::size_t size, float* children) {
    using Eight = std::int32_t __attribute__((vector_size(32)));
    const Eight bits{1, 2, 4, 8, 16, 32, 64, 128};
    std::size_t gap = 0;
    for (; gap + 8 <= size; gap += 8) {
        Eight first;
        Eight second;
        __builtin_memcpy(&first, mother + gap, sizeof first);
        __builtin_memcpy(&second, father + gap, sizeof second);
        const std::int32_t byte = reinterpret_cast<const std::uint8_t*>(mask)[gap / 8];
        const Eight swapped = (first ^ second) & ((bits & byte) == bits);
        first ^= swapped;
        second ^= swapped;
        __builtin_memcpy(children + gap, &first, sizeof first);
        if constexpr (Children == 2) {
            __builtin_memcpy(children + size + gap, &second, sizeof second);
        }
    }
    const std::array parents{mother, father};
    for (; gap < size; ++gap) {
        for (std::size_t child = 0; child < Children; ++child) {
            children[child * size + gap] = parents[child ^ std::size_t{allele(mask, gap)}][gap];
        }
    }
}

template <std::size_t Children>
OUTCROSS_KERNEL void blend(const std::uint8_t* mother, const std::uint8_t* father, const Word* mask,
                           std::size_t size, std::uint8_t* children) {
    for (std::size_t gap = 0; gap < size; gap += 8) {
        std::array<Word, 2> both{};
        __builtin_memcpy(both.data(), mother + gap, sizeof(Word));
        __builtin_memcpy(&both[1], father + gap, sizeof(Word));
        const Word swapped =
            (both[0] ^ both[1]) & spread_bits[reinterpret_cast<const std::uint8_t*>(mask)[gap / 8]];
        for (std::size_t child = 0; child < Children; ++child) {
            const Word own = both[child] ^ swapped;
            __builtin_memcpy(children + child * size + gap, &own, sizeof own);
        }
    }
}

// Each child takes a gap's history from the parent that gave it the locus to the left of the gap,
// and adds this mating's crossovers. Returns the highest of the counts that were added to.
template <class T>
OUTCROSS_KERNEL T inherit_counts(const T* parents, const MatingBatch& batch, const Word* masks,
                                 std::size_t stride, T* rows) {
    const std::size_t size = 2 * batch.matings;
    const auto fetch = [&](std::size_t k) OUTCROSS_INLINE {
        constexpr std::size_t line = 64 / sizeof(T);
        for (std::size_t gap = 0; k < size && gap < std::min(stride + line - 1, 16 * line);
             gap += line) {
            __builtin_prefetch(parents + batch.couples[k] * stride + std::min(gap, stride - 1));
        }
    };
    constexpr std::size_t ahead = 24 / sizeof(T);
    for (std::size_t k = 0; k < ahead; ++k) {
        fetch(k);
    }
    for (std::size_t k = 0; k < size; k += 2) {
        fetch(k + ahead);
        fetch(k + ahead + 1);
        const T* mother = parents + batch.couples[k] * stride;
        const T* father = parents + batch.couples[k + 1] * stride;
        const Word* mask = masks + k / 2 * words_for(stride);
        if (batch.children == 2) {
            blend<2>(mother, father, mask, stride, rows + k * stride);
        } else {
            blend<1>(mother, father, mask, stride, rows + k / 2 * stride);
        }
    }
    T highest = 0;
    for (const Crossover crossover : batch.crossovers) {
        for (std::size_t child = 0; child < batch.children; ++child) {
            highest = std::max(
                highest,
                ++rows[(batch.children * crossover.meiosis + child) * stride + crossover.gap]);
        }
    }
    return highest;
}

} // namespace

void CrossoverHistory::copy_counts(std::size_t to, const CrossoverHistory& source, std::size_t from,
                                   std::size_t rows) {
    if (compact_) {
        bytes_.copy(to, source.bytes_, from, rows);
    } else if (!source.compact_) {
        crossovers_.copy(to, source.crossovers_, from, rows);
    } else {
        for (std::size_t k = 0; k < rows; ++k) {
            std::copy_n(source.bytes_.data(from + k), gaps_, crossovers(to + k));
        }
    }
}

void CrossoverHistory::choose_form(std::size_t rows, const Mating& mating,
                                   CrossoverHistory& offspring) {
    // To overflow a byte, one mating would then need 128 crossovers in a gap: a chance of 1e-200.
    bool fit = !empty() && !crowded_ && (compact_ || !form_chosen_);
    for (std::size_t gap = 0; fit && gap < gaps_; ++gap) {
        fit = mating.mean_crossovers(gap) <= 1;
    }
    if (fit) {
        compact(rows);
    } else {
        expand(rows);
    }
    if (offspring.compact_ != compact_) {
        offspring = CrossoverHistory(gaps_);
        offspring.compact_ = compact_;
    }
    form_chosen_ = offspring.form_chosen_ = true;
}

void CrossoverHistory::compact(std::size_t rows) {
    if (compact_) {
        return;
    }
    decltype(bytes_) packed(bytes_.width());
    packed.prepare(rows);
    for (std::size_t row = 0; row < rows; ++row) {
        const float* counts = crossovers(row);
        std::uint8_t* out = packed.data(row);
        int changed = 0;
        for (std::size_t gap = 0, gaps = gaps_; gap < gaps; ++gap) {
            const float count = counts[gap];
            const auto whole =
                static_cast<int>((int{count > 0} & int{count < crowding}) != 0 ? count : 0);
            changed |= int{static_cast<float>(whole) != count};
            out[gap] = static_cast<std::uint8_t>(whole);
        }
        if (changed != 0) {
            return;
        }
        std::fill(out + gaps_, out + packed.width(), 0);
    }
    bytes_ = std::move(packed);
    crossovers_ = decltype(crossovers_)(gaps_);
    compact_ = true;
}

void CrossoverHistory::expand(std::size_t rows) {
    if (!compact_) {
        return;
    }
    CrossoverHistory expanded(gaps_);
    expanded.prepare(rows);
    expanded.copy(0, *this, 0, rows);
    expanded.form_chosen_ = form_chosen_;
    expanded.crowded_ = crowded_;
    *this = std::move(expanded);
}

void CrossoverHistory::absorb(std::size_t into, std::size_t from, float share) {
    for (std::size_t gap = 0; gap < gaps_; ++gap) {
        float& mean = crossovers(into)[gap];
        mean += share * (crossovers(from)[gap] - mean);
    }
}

void CrossoverHistory::inherit(const CrossoverHistory& parents, const MatingBatch& batch,
                               const Word* masks) {
    dispatch([&]() OUTCROSS_INLINE {
        if (!compact_) {
            inherit_counts(parents.crossovers(0), batch, masks, gaps_, crossovers(batch.first));
        } else if (inherit_counts(parents.bytes_.data(), batch, masks, bytes_.width(),
                                  bytes_.data(batch.first)) >= crowding) {
#pragma omp atomic write
            crowded_ = true;
        }
    });
}

void CrossoverHistory::credit_own_matings(std::size_t row, double share, const Mating& mating,
                                          Level level) {
    for (std::size_t gap = 0; gap < gaps_; ++gap) {
        crossovers(row)[gap] += static_cast<float>(share * mating.mean_crossovers(gap, level));
    }
}

} // namespace outcross
