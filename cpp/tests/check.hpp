// A test is a function that registers itself and throws when a check fails.
#pragma once

#include <cmath>
#include <stdexcept>
#include <string>
#include <vector>

namespace check {

struct Test {
    const char* name;
    void (*body)();
};

inline std::vector<Test>& registry() {
    static std::vector<Test> tests;
    return tests;
}

inline bool add(const char* name, void (*body)()) noexcept {
    registry().push_back({name, body});
    return true;
}

inline void require(bool condition, const std::string& what, const char* file = __builtin_FILE(),
                    int line = __builtin_LINE()) {
    if (!condition) {
        throw std::runtime_error(std::string(file) + ":" + std::to_string(line) + ": " + what);
    }
}

// Pearson's statistic as a standard normal score (Wilson and Hilferty). Cells that expect fewer
// than 20 are pooled with their neighbours.
inline double chi_square_score(const std::vector<double>& observed,
                               const std::vector<double>& expected) {
    std::vector<std::pair<double, double>> cells{{0, 0}};
    for (std::size_t i = 0; i < observed.size(); ++i) {
        if (cells.back().second >= 20) {
            cells.emplace_back(0, 0);
        }
        cells.back().first += observed[i];
        cells.back().second += expected[i];
    }
    if (cells.back().second < 20 && cells.size() > 2) {
        cells[cells.size() - 2].first += cells.back().first;
        cells[cells.size() - 2].second += cells.back().second;
        cells.pop_back();
    }
    double statistic = 0;
    for (const auto& [seen, mean] : cells) {
        statistic += (seen - mean) * (seen - mean) / mean;
    }
    const auto freedom = static_cast<double>(cells.size() - 1);
    const double variance = 2 / (9 * freedom);
    return (std::cbrt(statistic / freedom) - (1 - variance)) / std::sqrt(variance);
}

// Chance exceeds this about three times in a million checks.
constexpr double score_limit = 4.5;

} // namespace check

#define TEST(name)                                                                                 \
    void name();                                                                                   \
    [[maybe_unused]] const bool name##_added = check::add(#name, name);                            \
    void name()
