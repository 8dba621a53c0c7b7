// The genealogy of a sample, built by walking a pedigree from its end to its start.
#pragma once

#include "ancestry/segments.hpp"

namespace outcross {

class Genealogy {
  public:
    struct Node {
        std::uint64_t generation;
        double fitness;
        Index deme;
        Index same_as;          // Another node only if one individual was sampled twice
        bool is_mutant = false; // The individual as it was after a mutation within this generation
    };
    struct Edge {
        Index left;
        Index right;
        Index parent;
        Index child;
    };
    struct Mutation {
        std::uint64_t generation;
        Difference difference;
        Index node;
        Index descendant;
    };
    // A root's genotype is not stored. To find it, take the genotype of the sample `descendant`,
    // and undo the mutations that have the same `descendant`: they are those on the way down to it.
    struct Root {
        Index left;
        Index right;
        Index node;
        Index descendant;
    };

    // A node is one haplotype of an individual, and the first nodes are the samples. Given
    // `founders_at`, every segment is followed back to that generation, even after all have met,
    // and no further.
    Genealogy(std::size_t loci, Index ploidy, std::size_t demes, Index samples,
              std::size_t most_bytes, std::optional<std::uint64_t> founders_at);

    // Follows the segments back through one stage. The stages must come from the latest back.
    void trace_back(const Pedigree::Stage& stage);

    // The number of segments that are still being followed.
    std::size_t open() const;

    std::vector<Node> nodes;
    std::vector<Edge> edges;
    std::vector<Mutation> mutations;
    std::vector<Root> roots;

  private:
    void undo(const Generation& generation);
    void undo(const Regrouping& regrouping);
    void undo(const Thinning& thinning);
    void undo(const Mutating& mutating);
    void undo(const Founding& founding);
    void undo(const Sampling& sampling);

    void unite(Segments& segments, Index deme, std::uint64_t generation, const double* fitness,
               bool founders);
    void unite(std::span<const Segment> carried, Node carrier, bool founder);
    void sweep(std::span<const Segment> carried, Node carrier, bool all_end, const auto& take);
    void end_at_mutant(std::span<const Segment> carried, Node mutant);
    bool has_mutant(std::span<const Segment> carried, std::uint64_t generation) const;
    Index node_of(std::span<const Segment> carried, Node carrier);
    void keep(const Segment& segment, bool founder);
    void note_mutations(const Births& births, const Segments& segments, std::uint64_t generation);

    Index loci_;
    Index ploidy_;
    Index samples_;
    std::size_t most_bytes_;
    std::optional<std::uint64_t> founders_at_;
    std::vector<Segments> segments_; // For each deme, sorted
    Segments scratch_;
    Segments active_;
};

} // namespace outcross
