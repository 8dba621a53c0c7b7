#include "model/feedback_rule.hpp"

namespace outcross {

FrequencyDependence::FrequencyDependence(std::size_t loci, std::vector<double> strengths,
                                         std::vector<double> targets)
    : loci_(loci), strengths_(std::move(strengths)), targets_(std::move(targets)) {
    if (strengths_.size() != targets_.size() || (targets_.size() != 1 && targets_.size() != loci)) {
        throw std::invalid_argument("there must be one strength and target, or one for each locus");
    }
    if (strengths_.size() != loci || loci <= Projection::most_loci + 1) {
        return;
    }
    std::vector<Index> active;
    for (Index locus = 0; locus < loci && active.size() <= Projection::most_loci; ++locus) {
        if (strengths_[locus] != 0) {
            active.push_back(locus);
        }
    }
    if (!active.empty() && active.size() <= Projection::most_loci) {
        projection_.emplace(std::move(active), loci);
    }
}

FeedbackTerm FeedbackRule::ask(const DemeView& view, std::size_t loci) const {
    FeedbackTerm term = function(view);
    if ((term.landscape ? term.landscape->loci() : term.coefficients.size()) != loci) {
        throw std::invalid_argument("the feedback does not fit the genome");
    }
    return term;
}

} // namespace outcross
