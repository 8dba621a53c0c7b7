// Feedback changes fitness for one generation, in response to the parents as they are now.
#pragma once

#include "counting/allele_counts.hpp"
#include "model/feedback_rule.hpp"

namespace outcross {

struct Occasion {
    std::uint64_t generation;
    std::size_t deme;
};

class Feedback {
  public:
    // F plus the rule's term. It is good until the next call. There must be a parent.
    const double* add(const FeedbackRule& rule, const Clones& parents, AlleleCounts& counts,
                      Occasion occasion, int threads);

    // A hash of what the latest call of a function gave, by which a replay notices another answer.
    std::uint64_t digest() const { return digest_; }

  private:
    void of_projection(const FrequencyDependence& dependence, const Projection& projection,
                       const Clones& parents, int threads);
    DemeView view_of(const Clones& parents, AlleleCounts& counts, Occasion occasion, int threads);
    void list_coefficients(const FrequencyDependence& dependence, const DemeView& view);

    Buffer<double> fitness_;
    std::vector<double> frequencies_;
    std::vector<Index> listed_;
    std::vector<double> coefficients_;
    Clones projected_;
    AlleleCounts projected_counts_;
    std::uint64_t digest_ = 0;
};

} // namespace outcross
