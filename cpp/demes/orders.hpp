// How many offspring each deme is to have in the coming generation, and where they go.
#pragma once

#include "demes/deme.hpp"

namespace outcross {

class Orders {
  public:
    // To be called when the migration or the demes' models change.
    void outdate() { routes_.clear(); }

    // The demes must be weighed. It throws if none can breed, or if there would be too many.
    void place(std::span<const Deme> demes, const Migration& migration, Streams streams);

    const Order& operator[](std::size_t deme) const { return orders_[deme]; }
    double offspring() const { return offspring_; } // In all demes

    // Whether a deme has a source with a viable individual.
    bool is_supplied(std::size_t deme) const { return supplied_[deme] != 0; }

  private:
    void by_fitness(std::span<const Deme> demes, const Migration& migration);
    void by_size(std::span<const Deme> demes, const Migration& migration);
    void draw_quotas(std::span<const Deme> demes, Streams streams);

    std::vector<Order> orders_;
    double offspring_ = 0;
    // They are planned again when they are empty, or `alive_` changes. With exact sizes they lead
    // backwards, from each deme to its sources.
    std::vector<Routes> routes_;
    bool has_exact_sizes_ = false;
    std::vector<char> alive_; // Whether each deme has a viable individual
    std::vector<char> supplied_;
    std::vector<Quota> quotas_; // In the order of their sources
};

} // namespace outcross
