#include "fitness/landscape.hpp"

#include "support/parallel.hpp"
#include "support/scratch.hpp"

namespace outcross {

void Landscape::add(PairComponentPtr component) {
    if (ploidy_ != 2) {
        throw std::invalid_argument("only diploids have pairs");
    }
    cost_ += component->cost();
    const PieceSums sums = component->piece_sums();
    piece_sums_.insert(piece_sums_.end(), sums.begin(), sums.end());
    pair_components_.push_back(std::move(component));
}

void Landscape::add(ComponentPtr component) {
    if (ploidy_ == 2) {
        add(on_pairs(std::move(component)));
        return;
    }
    cost_ += component->cost();
    if (auto sum = std::dynamic_pointer_cast<const PieceSum>(component)) {
        piece_sums_.push_back(std::move(sum));
    }
    components_.push_back(std::move(component));
}

void Landscape::add_callback(Callback callback) {
    outer_terms_.push_back(std::move(callback));
    calls_back_ = needs_words_ = true;
}

void Landscape::add_traits(const std::vector<std::shared_ptr<Landscape>>& traits, Map map,
                           bool calls_back) {
    for (const auto& trait : traits) {
        if (trait->loci_ != loci_ || trait->ploidy_ != ploidy_) {
            throw std::invalid_argument("the traits do not fit the genome");
        }
        piece_sums_.insert(piece_sums_.end(), trait->piece_sums_.begin(), trait->piece_sums_.end());
        needs_words_ |= trait->needs_words_;
        calls_back_ |= calls_back || trait->calls_back_;
    }
    outer_terms_.emplace_back([traits, map = std::move(map),
                               ploidy = ploidy_](Batch batch, double* fitness, int threads) {
        const std::size_t rows = batch.size / ploidy;
        Scratch<double> values;
        values->resize(traits.size() * rows);
        for (std::size_t k = 0; k < traits.size(); ++k) {
            traits[k]->evaluate(batch, values->data() + k * rows, threads);
        }
        map(values->data(), {fitness, rows}, threads);
    });
}

bool Landscape::long_sum() const {
    return !components_.empty() && outer_terms_.empty() &&
           std::ranges::all_of(components_, &Component::long_sum);
}

std::size_t Landscape::most_changes() const {
    std::size_t most = 0;
    for (const auto& component : components_) {
        most = std::max(most, component->most_changes());
    }
    return from_parents_ ? most : 0;
}

std::size_t Landscape::batch_length(std::size_t rows, int threads) const {
    // Costly landscapes have large tables. A long sum gains more from rows that are still in cache.
    const std::size_t longest = cost_ >= 32 ? 8192 : 4096;
    return std::min(long_sum() ? 1024 : longest, ceil_div(rows, static_cast<std::size_t>(threads)));
}

void Landscape::evaluate(Batch batch, double* fitness, int threads) const {
    const std::size_t rows = batch.size / ploidy_;
    if (rows == 0) {
        return;
    }
    const auto anchor = batch.reference == nullptr ? nullptr : batch.reference->anchor(*this);
    const int available = threads;
    threads = threads_for(anchor ? 8 * batch.size * anchor->inner.size() : rows * cost_, threads);
    parallel_blocks(rows, batch_length(rows, threads), threads, [&](Block block) OUTCROSS_INLINE {
        const Batch part = batch.slice(ploidy_ * block.begin, ploidy_ * block.size);
        std::fill_n(fitness + block.begin, block.size, anchor ? constant_ : 0.0);
        if (anchor) {
            add_from_pieces(*anchor, part, fitness + block.begin);
        } else {
            add({part.genotypes, part.size, part.words}, fitness + block.begin);
        }
    });
    for (const Callback& term : outer_terms_) {
        term(batch, fitness, available);
    }
}

void Landscape::add_from_pieces(const Anchor& anchor, const Batch& batch, double* fitness) const {
    for (std::size_t k = 0; k < components_.size(); ++k) {
        outcross::add_from_pieces(*components_[k], anchor.inner[k], batch, fitness);
    }
    for (std::size_t k = 0; k < pair_components_.size(); ++k) {
        pair_components_[k]->add_from_pieces(anchor.inner[k], batch, fitness);
    }
}

void Landscape::add(Genotypes genotypes, double* fitness) const {
    for (std::size_t row = 0; constant_ != 0 && row * ploidy_ < genotypes.size; ++row) {
        fitness[row] += constant_;
    }
    for (const auto& component : components_) {
        component->add(genotypes, fitness);
    }
    for (const auto& component : pair_components_) {
        component->add(genotypes, fitness);
    }
}

Anchor Landscape::anchor(Genotypes reference) const {
    Anchor result;
    for (const auto& component : components_) {
        result.inner.push_back(component->anchor(reference));
    }
    for (const auto& component : pair_components_) {
        result.inner.push_back(component->anchor(reference));
    }
    return result;
}

void Landscape::move(Anchor& anchor, const Word* reference, Differences list) const {
    for (std::size_t k = 0; k < components_.size(); ++k) {
        components_[k]->move(anchor.inner[k], reference, list);
    }
    for (std::size_t k = 0; k < pair_components_.size(); ++k) {
        pair_components_[k]->move(anchor.inner[k], reference, list);
    }
}

double Landscape::change(const Word* genotype, Differences list) const {
    double sum = 0;
    for (const auto& component : components_) {
        sum += component->change(genotype, list);
    }
    return sum;
}

Reference::Reference(const Reference& old, Differences list) : words_(old.words_) {
    apply_differences(list, words_.data());
    const std::scoped_lock lock(old.mutex_);
    for (const auto& [key, known] : old.known_) {
        if (const auto landscape = known.landscape.lock()) {
            auto anchor = std::make_shared<Anchor>(*known.anchor);
            landscape->move(*anchor, old.words_.data(), list);
            known_[key] = {landscape, anchor};
        }
    }
}

std::shared_ptr<const Anchor> Reference::anchor(const Landscape& landscape) const {
    const std::scoped_lock lock(mutex_);
    // Feedback may bring a new landscape in every generation.
    if (std::has_single_bit(known_.size()) && !known_.contains(&landscape)) {
        std::erase_if(known_, [](const auto& entry) { return entry.second.landscape.expired(); });
    }
    Known& known = known_[&landscape];
    if (known.landscape.expired()) { // Another landscape may have had this address.
        const Genotypes own{words_.data(), 1, words_.size()};
        known = {landscape.weak_from_this(), std::make_shared<Anchor>(landscape.anchor(own))};
    }
    return known.anchor;
}

} // namespace outcross
