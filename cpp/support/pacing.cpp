#include "support/pacing.hpp"

#include <algorithm>

namespace outcross {
namespace {

// The credit is capped, so that it covers one brief stall but not a program that keeps a core busy.
constexpr double most_credit = 0.02;
// Teams stay small for this many times the loss, so that trying large ones again costs little.
constexpr double rest_per_loss = 20;
constexpr double shortest_rest = 0.01;
constexpr double longest_rest = 3;

} // namespace

int Pacing::team(int requested, double now) {
    if (limit_ < unlimited && now >= until_) {
        limit_ = 2 * limit_ >= requested ? unlimited : 2 * limit_;
        until_ = now + shortest_rest;
    }
    return std::min(requested, limit_);
}

void Pacing::account(int team, double work, double elapsed, double now) {
    credit_ = std::min(most_credit, credit_ + work - elapsed);
    if (credit_ < 0) {
        limit_ = std::max(1, team / 2);
        until_ = now + std::clamp(patience_ * rest_per_loss * (waking - credit_), shortest_rest,
                                  longest_rest);
        credit_ = waking;
        patience_ = std::min(2 * patience_, 16.0);
    } else if (credit_ == most_credit) {
        patience_ = 1;
    }
}

} // namespace outcross
