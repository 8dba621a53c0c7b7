// The genealogy of a sample, built by walking a pedigree from its end to its start.
#pragma once

#include "ancestry/ancestors.hpp"
#include "ancestry/tables.hpp"
#include "support/parallel.hpp"

namespace outcross {

// Individuals were sampled. Their copies become the nodes of the genealogy from `first` on.
struct Sampling {
    Index deme;
    Index first;
    std::uint64_t generation;
    std::vector<Index> rows;
    std::vector<Count> members;
    std::vector<double> fitness;
};

class Genealogy {
  public:
    // Given `founders_at`, every segment is followed back to that generation, even after all have
    // met, and no further. The threads change only where edges and roots are cut in two.
    // The meiosis tells only how long the genome is, and where its loci lie.
    Genealogy(const Meiosis& meiosis, Index ploidy, std::size_t demes, Index samples,
              Resources resources, std::optional<std::uint64_t> founders_at);

    // Follows the segments back through one stage. The stages must come from the latest back.
    void trace_back(const Pedigree::Stage& stage);

    // Starts to follow individuals that were sampled where the walk has got to.
    void add_sample(const Sampling& sampling);

    // These loci are followed past the common ancestor of all samples, back to the founders. So a
    // mutation that all samples have gets its true time.
    void follow_to_origin(std::span<const Index> loci);

    // The number of segments that are still being followed.
    std::size_t open() const;

    GenealogyTables tables;

  private:
    using Node = GenealogyTables::Node;

    // Some ancestors of one deme, which one thread hands to their parents.
    struct alignas(128) Part {
        Index deme = 0;
        std::span<const Ancestor> children;
        Handover handover;
    };

    void undo(const Generation& generation);
    void undo(const Regrouping& regrouping);
    void undo(const Thinning& thinning);
    void undo(const Mutating& mutating);
    void undo(const Founding& founding);

    void require_room() const;
    void link();
    void unite_crowded(const Generation& generation);
    void rework(const Ancestor& ancestor, const auto& change);
    void tidy();
    void undo_moves(const Generation& generation);
    void find_sources(const Generation& generation);
    void note_mutations(std::size_t strip, Index deme, const Generation& generation);
    void hand_back(const Generation& generation);
    int threads() const;

    Index base_of(Index locus) const { return map_ ? map_->places()[locus] : locus; }

    std::shared_ptr<const PhysicalMap> map_;
    Index length_;
    Index ploidy_;
    Resources resources_;
    std::optional<std::uint64_t> founders_at_;

    // For each deme, sorted. Until `link`, one haplotype may be listed under several numbers.
    std::vector<Ancestors> ancestors_;
    std::size_t numbers_ = 0; // The ancestors' are all lower.
    std::vector<Strip> strips_;

    std::vector<std::vector<GenealogyTables::Mutation>> mutations_; // That each strip has found
    Descents descents_;
    std::vector<Part> parts_;
    Buffer<Index> renumbered_;
    Ancestors scratch_;
    std::vector<Index> crowded_;
    std::vector<Segment> carried_;
};

} // namespace outcross
