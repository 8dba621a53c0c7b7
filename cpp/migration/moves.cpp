#include "migration/moves.hpp"

#include "random/binomial.hpp"
#include "random/multinomial.hpp"
#include "support/scratch.hpp"

namespace outcross {
namespace {

// The number of individuals between two emigrants is geometric, so drawing it skips all who stay.
// A clone that sends many emigrants has their number drawn at once instead.
OUTCROSS_KERNEL void choose_emigrants(const Clones& offspring, const Routes& routes,
                                      Streams streams, std::vector<Move>& moves) {
    Stream stream = streams(Purpose::migration, 0);
    const double chance = routes.leaving / routes.total();
    const double log_of_staying = routes.log_of_staying;
    double ahead = geometric(log_of_staying, stream);
    for (Index row = 0; row < offspring.size; ++row) {
        const auto count = static_cast<double>(static_cast<std::int64_t>(offspring.counts[row]));
        if (count * chance > 16) {
            route_emigrants(row, binomial(offspring.counts[row], chance, stream), routes, stream,
                            moves);
            continue;
        }
        while (ahead < count) {
            moves.push_back({routes.destination(stream.uniform()), row, 1});
            ahead += 1 + geometric(log_of_staying, stream);
        }
        ahead -= count;
    }
}

// Draws without replacement from what is left of the quotas.
class OpenQuotas {
  public:
    OpenQuotas(std::span<const Quota> quotas, std::size_t rows) {
        for (const Quota quota : quotas) {
            left_ += quota.count;
        }
        if (left_ > std::min(rows * quotas.size(), most_places)) {
            quotas_->assign(quotas.begin(), quotas.end());
            return;
        }
        for (const Quota quota : quotas) {
            places_->insert(places_->end(), quota.count, quota.destination);
        }
    }

    Count left() const { return left_; }

    void take(Index row, Count emigrants, Stream& stream, std::vector<Move>& moves) {
        for (; emigrants > 0 && quotas_->empty(); --emigrants) {
            Index& place = (*places_)[stream.below(static_cast<Index>(left_))];
            moves.push_back({place, row, 1});
            place = (*places_)[--left_];
        }
        Count open = left_;
        left_ -= emigrants;
        for (auto quota = quotas_->begin(); emigrants > 0; ++quota) {
            const Count count = hypergeometric(open, quota->count, emigrants, stream);
            open -= quota->count;
            quota->count -= count;
            emigrants -= count;
            if (count > 0) {
                moves.push_back({quota->destination, row, count});
            }
        }
    }

  private:
    static constexpr std::size_t most_places = std::size_t{1} << 26;

    // Few emigrants have a place each, which holds their destination. Many are kept as counts.
    Scratch<Index> places_;
    Scratch<Quota> quotas_;
    Count left_ = 0;
};

void fill_quotas(const Clones& offspring, const Order& order, Streams streams,
                 std::vector<Move>& moves) {
    Stream stream = streams(Purpose::migration, 0);
    OpenQuotas open(order.quotas, offspring.size);
    auto later = static_cast<Count>(order.offspring);
    for (Index row = 0; row < offspring.size && open.left() > 0; ++row) {
        const Count count = offspring.counts[row];
        if (const Count emigrants = hypergeometric(later, count, open.left(), stream)) {
            open.take(row, emigrants, stream, moves);
        }
        later -= count;
    }
}

} // namespace

void route_emigrants(Index row, Count emigrants, const Routes& routes, Stream& stream,
                     std::vector<Move>& moves) {
    if (emigrants < routes.choices()) {
        for (; emigrants > 0; --emigrants) {
            moves.push_back({routes.destination(stream.uniform()), row, 1});
        }
        return;
    }
    const auto& [destinations, cumulative] = routes.listed();
    for (std::size_t k = destinations.size(); k-- > 0 && emigrants > 0;) {
        const double chance = k == 0 ? 1 : 1 - cumulative[k - 1] / cumulative[k];
        if (const Count count = binomial(emigrants, chance, stream); count > 0) {
            moves.push_back({destinations[k], row, count});
            emigrants -= count;
        }
    }
}

void depart(Clones& offspring, const Order& order, Streams streams, Departures& departures,
            Clones& outbox) {
    std::vector<Move>& moves = departures.moves;
    moves.clear();
    if (!order.quotas.empty()) {
        fill_quotas(offspring, order, streams, moves);
    } else if (order.routes != nullptr && order.routes->leaving > 0 && offspring.size > 0) {
        dispatch_up_to_avx2(
            [&]() OUTCROSS_INLINE { choose_emigrants(offspring, *order.routes, streams, moves); });
    }
    departures.counts_before.clear();
    departures.refilled.clear();
    for (const Move move : moves) {
        departures.counts_before.push_back(offspring.counts[move.row]);
    }
    if (!moves.empty()) {
        outbox.prepare(moves.size());
    }
    // Going backwards, the last row has no move still to come when it fills an empty place.
    for (std::size_t k = moves.size(); k-- > 0;) {
        const Move move = moves[k];
        outbox.copy_row(k, offspring, move.row, move.count);
        offspring.counts[move.row] -= move.count;
        if (offspring.counts[move.row] == 0 && move.row != --offspring.size) {
            offspring.copy_row(move.row, offspring, offspring.size);
            departures.refilled.emplace_back(static_cast<Index>(offspring.size), move.row);
        }
    }
    departures.rows_left = offspring.size;
}

} // namespace outcross
