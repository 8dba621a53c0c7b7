// Many futures of one population. Each thread has an engine of its own, which it restarts for one
// replicate after another. The work can pause in the middle of a replicate.
#pragma once

#include "model/flows.hpp"
#include "random/stream.hpp"
#include "running/advance.hpp"
#include "running/time_slice.hpp"
#include "support/errors.hpp"
#include "support/parallel.hpp"

#include <memory>

namespace outcross {

// It depends on these two alone, so more replicates extend fewer.
constexpr std::uint64_t replicate_seed(std::uint64_t master, std::uint64_t replicate) {
    return mix(mix(master + golden_ratio) + golden_ratio * replicate) >> 1;
}

enum class Ending : std::uint8_t {
    unfinished,
    stop_rule,
    max_generations,
    extinction, // A step failed for want of offspring, and left the parents as they were.
    undecided,  // Python must run this replicate again, to decide a close call or report an error.
    emptied,    // With absolute fitness, the census has fallen to zero.
};

// What is worth saying about one replicate.
struct Remark {
    std::size_t replicate;
    std::string extinction; // The reason, if it died out
    EmptyDemes empty_demes;
};

// The caller's arrays, with an entry for each replicate.
struct Replicates {
    std::span<const std::uint64_t> seeds;
    std::span<Ending> endings;
    std::span<double> generations;
};

struct EnsembleRequest {
    Goal goal; // Here it may be for no generations.
    Logged logged;
    std::optional<Times> times; // If there are to be histories
    std::size_t workers;
    Resources each;
};

// What a worker has found out, for the caller to take and clear after each `work`.
struct Findings {
    CountLog last; // The last generation of each replicate that was not cut short by an error
    CountLog history;
    std::vector<Remark> remarks;
};

template <Engine E> class Ensemble {
  public:
    Ensemble(const E& origin, const EnsembleRequest& request, Replicates replicates)
        : request_(request), replicates_(replicates), first_(origin.generation()),
          last_(first_ + request.goal.generations), horizon_(first_) {
        for (std::size_t k = 0; k < request.workers; ++k) {
            workers_.push_back(std::make_unique<Worker>(origin, request));
        }
    }

    // A change has no models if it only dilutes, and no chances of being `kept` if it does not.
    struct Change {
        std::uint64_t generation;
        std::vector<typename E::DemeModel> models;
        std::shared_ptr<const Migration> migration;
        std::vector<double> kept;
    };

    // The schedule is given a period at a time, since most replicates may end long before it does.
    // Changes come in the order of their generations, and all those before the horizon are known.
    void add_change(Change change) { changes_.push_back(std::move(change)); }
    void set_horizon(std::uint64_t generation) { horizon_ = generation; }
    bool waits_at_horizon() const {
        return std::ranges::any_of(workers_, [&](const auto& worker) {
            return worker->running && worker->engine.generation() == horizon_;
        });
    }

    // Works for one time slice.
    void work() {
        const TimeSlice slice;
        parallel_for(workers_.size(), static_cast<int>(workers_.size()),
                     [&](std::size_t k) { keep_busy(*workers_[k], slice); });
    }

    // All replicates before this one have ended.
    std::size_t finished() const {
        std::size_t first = std::min(untaken_.load(), replicates_.seeds.size());
        for (const auto& worker : workers_) {
            first = worker->next < worker->end ? std::min(first, worker->next) : first;
        }
        return first;
    }

    Findings& findings(std::size_t worker) { return workers_.at(worker)->findings; }

  private:
    struct alignas(128) Worker {
        Worker(const E& start, const EnsembleRequest& request)
            : origin(start, request.each), engine(origin, request.each),
              findings{{Times{}, request.logged},
                       {request.times.value_or(Times{}), request.logged},
                       {}} {}

        E origin; // Its own copy, because even reading shared pieces leaves marks on them
        E engine;
        Findings findings;
        std::size_t next = 0; // The replicates that it has taken and not yet ended
        std::size_t end = 0;
        std::size_t changes_made = 0;
        bool running = false;
    };

    [[gnu::noinline]] void keep_busy(Worker& worker, const TimeSlice& slice) {
        // Quick replicates are taken many at a time, so that threads seldom meet at the counter.
        for (std::size_t ended = 0; worker.next < worker.end || take(worker, 1 + ended / 64);
             ++ended) {
            const Ending ending = attempt(worker, slice);
            if (ending == Ending::unfinished) {
                return;
            }
            replicates_.endings[worker.next] = ending;
            replicates_.generations[worker.next] =
                static_cast<double>(worker.engine.generation() - first_);
            worker.running = false;
            ++worker.next;
            if (slice.over()) {
                return;
            }
        }
    }

    bool take(Worker& worker, std::size_t count) {
        worker.next = untaken_.fetch_add(count, std::memory_order_relaxed);
        worker.end = std::min(worker.next + count, replicates_.seeds.size());
        return worker.next < worker.end;
    }

    Ending attempt(Worker& worker, const TimeSlice& slice) {
        try {
            if (!worker.running) {
                begin(worker);
            }
            const Ending ending = evolve(worker, slice);
            if (ending != Ending::unfinished && ending != Ending::undecided) {
                worker.findings.last.add(worker.engine);
                conclude(worker, "");
            }
            return ending;
        } catch (const Extinction& extinction) {
            // A run takes back the change whose step failed, before it records that generation.
            if (request_.times && worker.changes_made > 0 &&
                changes_[worker.changes_made - 1].generation == worker.engine.generation()) {
                return Ending::undecided;
            }
            conclude(worker, extinction.what());
            return Ending::extinction;
        } catch (const OutOfRoom&) {
            return Ending::undecided;
        } catch (const Explosion&) {
            return Ending::undecided;
        } catch (const std::domain_error&) { // From a map of traits
            return Ending::undecided;
        }
    }

    void begin(Worker& worker) {
        worker.engine.restart(worker.origin, replicates_.seeds[worker.next]);
        worker.findings.last.replicate = worker.findings.history.replicate = worker.next;
        worker.changes_made = 0;
        worker.running = true;
        if (request_.times) {
            worker.findings.history.add(worker.engine);
        }
    }

    Ending evolve(Worker& worker, const TimeSlice& slice) {
        E& engine = worker.engine;
        const Watch& watch = request_.goal.watch;
        for (bool begun = false; !engine.is_extinct() && !watch.seen_in(engine); begun = true) {
            const std::uint64_t now = engine.generation();
            if (now == last_) {
                return Ending::max_generations;
            }
            if (now == horizon_ || (begun && slice.over())) {
                return Ending::unfinished;
            }
            if (next_change(worker) == now) {
                const Change& change = changes_[worker.changes_made++];
                if (!change.models.empty()) {
                    engine.set_models(change.models, change.migration);
                }
                engine.dilute_next_parents(change.kept);
            }
            advance(engine, {std::min({last_, horizon_, next_change(worker)}) - now, watch},
                    request_.times ? &worker.findings.history : nullptr,
                    [&] { return slice.over(); });
        }
        if (engine.is_extinct()) {
            return Ending::emptied;
        }
        return watch.surely_seen_in(engine) ? Ending::stop_rule : Ending::undecided;
    }

    std::uint64_t next_change(const Worker& worker) const {
        return worker.changes_made < changes_.size() ? changes_[worker.changes_made].generation
                                                     : last_;
    }

    void conclude(Worker& worker, const char* extinction) {
        if (request_.times && !worker.findings.history.times.include(worker.engine.generation())) {
            worker.findings.history.add(worker.engine);
        }
        if (*extinction != 0 || worker.engine.empty_demes.first) {
            worker.findings.remarks.push_back({worker.next, extinction, worker.engine.empty_demes});
        }
    }

    EnsembleRequest request_;
    Replicates replicates_;
    std::uint64_t first_; // Generations
    std::uint64_t last_;
    std::uint64_t horizon_;
    std::vector<Change> changes_;
    std::vector<std::unique_ptr<Worker>> workers_;
    alignas(128) std::atomic<std::size_t> untaken_ = 0;
};

} // namespace outcross
