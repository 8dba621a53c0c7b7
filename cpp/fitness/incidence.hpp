// Groups of loci, such as the terms of a landscape, and the groups that each locus is in.
#pragma once

#include "support/differences.hpp"

#include <numeric>

namespace outcross {

class Incidence {
  public:
    // Group g has loci[starts[g]] .. loci[starts[g + 1] - 1].
    Incidence(std::span<const Index> starts, std::span<const Index> loci, std::size_t num_loci)
        : starts_(starts.begin(), starts.end()), loci_(loci.begin(), loci.end()),
          firsts_(num_loci + 2, 0), groups_(loci.size()) {
        if (starts.empty() || !std::is_sorted(starts.begin(), starts.end()) ||
            starts.back() != loci.size() ||
            std::any_of(loci.begin(), loci.end(), [&](Index locus) { return locus >= num_loci; })) {
            throw std::invalid_argument("the terms do not fit the genome");
        }
        for (const Index locus : loci) {
            ++firsts_[locus + 2];
        }
        std::partial_sum(firsts_.begin(), firsts_.end(), firsts_.begin());
        for (Index group = 0; group < size(); ++group) {
            for (const Index locus : members(group)) {
                groups_[firsts_[locus + 1]++] = group;
            }
        }
    }

    std::size_t size() const { return starts_.size() - 1; }
    std::size_t start(std::size_t group) const { return starts_[group]; }

    std::span<const Index> members(std::size_t group) const {
        return {loci_.data() + starts_[group], loci_.data() + starts_[group + 1]};
    }

    // Calls visit(group) once for each group that has a locus in the list.
    void each_touched(Differences list, const auto& visit) const {
        for (const Difference difference : list) {
            const Index locus = locus_of(difference);
            for (Index k = firsts_[locus]; k < firsts_[locus + 1]; ++k) {
                if (std::ranges::none_of(members(groups_[k]), [&](Index other) {
                        return other < locus && touches(list, other);
                    })) {
                    visit(groups_[k]);
                }
            }
        }
    }

  private:
    std::vector<Index> starts_;
    std::vector<Index> loci_;
    std::vector<Index> firsts_; // Of each locus in `groups_`
    std::vector<Index> groups_;
};

} // namespace outcross
