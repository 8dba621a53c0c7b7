#include "population/mating.hpp"

#include "population/birth_fitness.hpp"
#include "population/crossing.hpp"
#include "random/skipping.hpp"
#include "support/parallel.hpp"

#include <utility>

namespace outcross {
namespace {

constexpr std::size_t deal_block = 2048;

// A power of two. It depends on the population alone, never on the number of threads.
std::size_t buckets_for(std::size_t gametes, std::size_t words) {
    constexpr std::size_t most = 512; // Dealing into more would miss the cache on every write.
    const std::size_t length = std::max<std::size_t>(64, 4096 / words);
    return std::min(most, std::bit_ceil(ceil_div(gametes, length)));
}

// Calls visit(first gamete, their buckets) for each block of a stretch that starts on a boundary.
OUTCROSS_KERNEL void draw_buckets(Block stretch, std::size_t buckets, Streams streams,
                                  const auto& visit) {
    std::array<std::uint16_t, deal_block> bits;
    const std::size_t end = stretch.begin + stretch.size;
    for (std::size_t begin = stretch.begin; begin < end; begin += deal_block) {
        const std::size_t size = std::min(deal_block, end - begin);
        Stream stream = streams(Purpose::buckets, begin / deal_block);
        WideStream(stream).fill(bits, size);
        for (std::size_t i = 0; i < size; ++i) {
            bits[i] &= static_cast<std::uint16_t>(buckets - 1);
        }
        visit(begin, std::span<const std::uint16_t>(bits.data(), size));
    }
}

// Places are found for eight gametes before any is stored: a load waits for every earlier store
// whose address is not yet known, which would put the gametes in single file.
OUTCROSS_KERNEL void scatter(const Index* gametes, std::span<const std::uint16_t> buckets,
                             Index* cursors, Index* dealt) {
    constexpr std::size_t group = 8;
    std::size_t done = 0;
    for (; done + group <= buckets.size(); done += group) {
        std::array<Word, group / 4> packed;
        __builtin_memcpy(packed.data(), &buckets[done], sizeof packed);
        std::array<Index, group> places;
        for (std::size_t k = 0; k < group; ++k) {
            places[k] = cursors[static_cast<std::uint16_t>(packed[k / 4] >> (k % 4 * 16))]++;
        }
        std::array<Word, group / 2> pairs;
        __builtin_memcpy(pairs.data(), gametes + done, sizeof pairs);
        for (std::size_t k = 0; k < group; ++k) {
            dealt[places[k]] = static_cast<Index>(pairs[k / 2] >> (k % 2 * 32));
        }
    }
    for (; done < buckets.size(); ++done) {
        dealt[cursors[buckets[done]]++] = gametes[done];
    }
}

// Makes the offspring of one bucket.
class Brood {
  public:
    Brood(const Clones& parents, const Recombination& recombination, Clones& offspring,
          std::size_t first, Stream stream)
        : parents_(&parents), recombination_(&recombination), offspring_(&offspring), row_(first),
          stream_(stream), wide_(stream_), batch_(matings_per_batch(parents.words)),
          masks_(parents.sparse() ? 0 : batch_ * parents.words + WideStream::lanes) {}

    OUTCROSS_KERNEL Hatch bear(Index* gametes, std::size_t size, const Weights& weights,
                               std::optional<BroodRecord>* record, std::size_t begin) {
        std::fill_n(&offspring_->counts[row_], size, 1);
        std::vector<Index> singles; // Couples that leave one offspring
        std::size_t paired = size;
        if (const auto dominant = weights.dominant()) {
            const double chance = 2 * weights.dominant_share() / (1 + weights.dominant_share());
            paired = 0;
            for (std::size_t i = 0; i < size; ++i) {
                if (stream_.uniform() < chance) {
                    singles.insert(singles.end(), {gametes[i], *dominant});
                } else {
                    gametes[paired++] = gametes[i];
                }
            }
        }
        if (paired % 2 == 1) { // A gamete chosen at random takes a fresh mate.
            std::swap(gametes[stream_.below(static_cast<Index>(paired))], gametes[paired - 1]);
            singles.insert(singles.end(), {gametes[--paired], weights.draw(stream_)});
        }
        match(gametes, paired);
        if (record != nullptr) {
            *record = BroodRecord{begin, paired, singles, stream_, wide_};
        }
        const Hatch hatch{row_, size, {gametes, paired}};
        if (parents_->sparse()) {
            SkippingStream bits(wide_);
            recombine_lists({gametes, paired}, 2, bits);
            recombine_lists(singles, 1, bits);
            return hatch;
        }
        with_words(parents_->words, [&](auto words) OUTCROSS_INLINE {
            recombine<2>(gametes, paired / 2, words);
            recombine<1>(singles.data(), singles.size() / 2, words);
        });
        return hatch;
    }

  private:
    // A uniformly random matching: each gamete in turn takes a mate from those that are left.
    OUTCROSS_KERNEL void match(Index* gametes, std::size_t size) {
        Stream stream = stream_;
        for (std::size_t mate = 1; mate < size; mate += 2) {
            std::swap(gametes[mate], gametes[mate + stream.below(static_cast<Index>(size - mate))]);
        }
        stream_ = stream;
    }

    template <std::size_t Children>
    OUTCROSS_KERNEL void recombine(const Index* couples, std::size_t size, auto words) {
        const Word* parents = parents_->genotypes.data();
        const std::size_t ahead = words <= 8 ? 16 : 8;
        for (std::size_t begin = 0; begin < size; begin += batch_) {
            const std::size_t matings = std::min(batch_, size - begin);
            Stream stream = stream_;
            const std::size_t crossovers =
                recombination_->draw(matings, words, stream, wide_, masks_.data(), log_);
            stream_ = stream;
            const Word* __restrict mask = masks_.data();
            Word* __restrict child = offspring_->genotype(row_);
            for (std::size_t couple = begin; couple < begin + matings; ++couple) {
                const Index* later = couples + 2 * std::min(couple + ahead, size - 1);
                for (std::size_t w = 0; w < std::min<std::size_t>(words, 32); w += 8) {
                    __builtin_prefetch(parents + later[0] * words + w);
                    __builtin_prefetch(parents + later[1] * words + w);
                }
                cross_words<Children>(parents + couples[2 * couple] * words,
                                      parents + couples[2 * couple + 1] * words, mask, words,
                                      child);
                mask += words;
                child += Children * words;
            }
            if (!parents_->cargo.empty()) {
                offspring_->cargo.inherit(parents_->cargo, {{couples + 2 * begin, 2 * matings},
                                                            masks_.data(),
                                                            {log_.data(), crossovers},
                                                            Children,
                                                            row_});
            }
            row_ += Children * matings;
        }
    }

    // The same draws as `recombine` makes, of whose masks it looks only at the bits that matter.
    void recombine_lists(std::span<const Index> couples, std::size_t children,
                         SkippingStream& bits) {
        const std::size_t words = parents_->words;
        std::size_t total = 0;
        for (const Index parent : couples) {
            total += parents_->lists[parent].size();
            __builtin_prefetch(parents_->lists[parent].data());
        }
        ListWriter writer(offspring_->arena, total);
        std::vector<Index> switches;
        std::vector<Difference> second;
        for (std::size_t begin = 0; 2 * begin < couples.size(); begin += batch_) {
            const std::size_t matings = std::min(batch_, couples.size() / 2 - begin);
            const std::size_t crossovers = recombination_->draw_crossovers(matings, stream_, log_);
            for (std::size_t mating = 0, next = 0; mating < matings; ++mating) {
                const auto drawn = [&](Index locus) {
                    return (bits.word(mating * words + locus / word_bits) & bit_of(locus)) != 0;
                };
                const Differences mother = parents_->lists[couples[2 * (begin + mating)]];
                const Differences father = parents_->lists[couples[2 * (begin + mating) + 1]];
                second.resize(std::max(second.size(), mother.size() + father.size()));
                ListEnds ends{writer.begin(mother.size() + father.size()), second.data()};
                if (recombination_->has_crossovers()) {
                    switches.clear();
                    for (; next < crossovers && log_[next].mating == mating; ++next) {
                        switches.push_back(log_[next].gap);
                    }
                    std::ranges::copy_if(recombination_->chromosome_ends(),
                                         std::back_inserter(switches), drawn);
                    std::sort(switches.begin(), switches.end());
                    cross_lists(mother, father, switches, ends);
                } else {
                    assort_lists(mother, father, drawn, ends);
                }
                offspring_->lists[row_++] = writer.end(ends[0]);
                if (children == 2) {
                    offspring_->lists[row_++] = writer.copy({second.data(), ends[1]});
                }
            }
            bits.pass(matings * words);
        }
    }

    const Clones* parents_;
    const Recombination* recombination_;
    Clones* offspring_;
    std::size_t row_;
    Stream stream_;
    WideStream wide_;
    std::size_t batch_;
    std::vector<Word> masks_;
    std::vector<Crossover> log_;
};

} // namespace

bool Mating::can_share(std::size_t gametes, std::size_t words, int threads) {
    return buckets_for(gametes, words) >= 4 * static_cast<std::size_t>(threads - 1);
}

// A stable counting sort by a random bucket, so the cut into stretches leaves no trace.
void Mating::deal(std::span<const Index> gametes, std::size_t buckets, Streams streams,
                  int threads) {
    dealt_.prepare(gametes.size());
    starts_.assign(buckets + 1, 0);
    starts_[buckets] = static_cast<Index>(gametes.size());
    if (buckets == 1) {
        std::copy(gametes.begin(), gametes.end(), dealt_.data());
        return;
    }
    threads = threads_for(gametes.size(), threads);
    const auto stretches = static_cast<std::size_t>(threads);
    const std::size_t length =
        ceil_div(ceil_div(gametes.size(), stretches), deal_block) * deal_block;
    const std::size_t stride = buckets + 32; // Threads' cursors must not share a cache line.
    cursors_.assign(stretches * stride, 0);
    parallel_blocks(gametes.size(), length, threads, [&](Block stretch) OUTCROSS_INLINE {
        Index* sizes = &cursors_[stretch.index * stride];
        draw_buckets(stretch, buckets, streams, [sizes](std::size_t, auto drawn) OUTCROSS_INLINE {
            for (const std::size_t bucket : drawn) {
                ++sizes[bucket];
            }
        });
    });
    Index total = 0;
    for (std::size_t bucket = 0; bucket < buckets; ++bucket) {
        starts_[bucket] = total;
        for (std::size_t stretch = 0; stretch < stretches; ++stretch) {
            total += std::exchange(cursors_[stretch * stride + bucket], total);
        }
    }
    parallel_blocks(gametes.size(), length, threads, [&](Block stretch) OUTCROSS_INLINE {
        Index* cursors = &cursors_[stretch.index * stride];
        draw_buckets(stretch, buckets, streams, [&](std::size_t first, auto drawn) OUTCROSS_INLINE {
            scatter(&gametes[first], drawn, cursors, dealt_.data());
        });
    });
}

void Mating::mate(std::span<const Index> gametes, const Clones& parents, const Weights& weights,
                  const Recombination& recombination, Clones& offspring, std::size_t first,
                  Streams streams, int threads, const Landscape* landscape, Births* record) {
    if (gametes.empty()) {
        return;
    }
    const std::size_t buckets = buckets_for(gametes.size(), parents.words);
    deal(gametes, buckets, streams, threads);
    if (record != nullptr) {
        record->broods.resize(buckets);
    }
    threads = threads_for(gametes.size() *
                              (parents.row_cost() + (landscape != nullptr ? landscape->cost() : 0)),
                          threads);
    // A thread bears enough broods in a row to make one batch for the landscape.
    const std::size_t batch =
        landscape != nullptr ? landscape->batch_length(gametes.size(), threads) : 0;
    const std::size_t length =
        std::max<std::size_t>(1, std::bit_floor(buckets * batch * 3 / 2 / gametes.size()));
    parallel_blocks(buckets, length, threads, [&](Block block) OUTCROSS_INLINE {
        std::vector<Hatch> hatches;
        hatches.reserve(block.size);
        for (std::size_t bucket = block.begin; bucket < block.begin + block.size; ++bucket) {
            const std::size_t begin = starts_[bucket];
            Brood brood(parents, recombination, offspring, first + begin,
                        streams(Purpose::mating, bucket));
            hatches.push_back(brood.bear(&dealt_[begin], starts_[bucket + 1] - begin, weights,
                                         record != nullptr ? &record->broods[bucket] : nullptr,
                                         begin));
        }
        if (landscape != nullptr) {
            evaluate_at_birth(*landscape, parents, hatches, offspring);
        }
    });
    if (record != nullptr) {
        record->couples.assign(dealt_.data(), dealt_.data() + gametes.size());
    }
}

} // namespace outcross
