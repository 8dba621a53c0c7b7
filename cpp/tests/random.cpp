#include "random/binomial.hpp"
#include "random/events.hpp"
#include "random/multinomial.hpp"
#include "random/normal.hpp"
#include "tests/check.hpp"

#include <numbers>
#include <set>
#include <utility>

using namespace outcross;
using check::require;

namespace {

Stream test_stream() { return {1, Purpose::selection, 0, 0}; }

double upper_tail(double x) { return std::erfc(x / std::numbers::sqrt2) / 2; }

// Draws blocks whose rows take the means in turn, so that all paths through the sampler meet.
std::vector<std::vector<std::uint64_t>> draw_many(const std::vector<double>& means, int blocks) {
    Stream stream = test_stream();
    WideStream wide(stream);
    const std::size_t size = poisson_block - 3;
    std::vector<double> weights(size);
    for (std::size_t i = 0; i < size; ++i) {
        weights[i] = means[i % means.size()] / 2;
    }
    std::vector<std::vector<std::uint64_t>> draws(means.size());
    std::vector<std::uint8_t> bytes(poisson_block);
    std::vector<std::uint64_t> large(size);
    const ByteCounts out{bytes.data(), large.data()};
    for (int block = 0; block < blocks; ++block) {
        std::uint64_t total = 0;
        dispatch([&]() OUTCROSS_INLINE {
            total = poisson_many(weights.data(), 2, size, stream, wide, out);
        });
        for (std::size_t i = 0; i < size; ++i) {
            draws[i % means.size()].push_back(out[i]);
            total -= out[i];
        }
        require(total == 0, "the sum returned");
    }
    return draws;
}

void require_poisson(const std::vector<std::uint64_t>& draws, double mean, std::size_t lowest = 0) {
    const auto top = static_cast<std::size_t>(mean + 12 * std::sqrt(mean) + 20);
    std::vector<double> observed(top + 1);
    std::vector<double> expected(top + 1);
    for (const auto draw : draws) {
        require(draw >= lowest && draw <= top, "a count in range");
        observed[draw] += 1;
    }
    const double total = static_cast<double>(draws.size()) / (lowest > 0 ? -std::expm1(-mean) : 1);
    for (std::size_t count = lowest; count <= top; ++count) {
        const auto k = static_cast<double>(count);
        expected[count] = total * std::exp(k * std::log(mean) - mean - std::lgamma(k + 1));
    }
    require(check::chi_square_score(observed, expected) < check::score_limit,
            "Poisson law at mean " + std::to_string(mean));
}

TEST(poisson_blocks_follow_the_law) {
    const std::vector<double> means{0.001, 0.3, 1, 1.01, 4, 15.9, 16.1, 30, 47.9, 48.1, 200, 1e4};
    const auto draws = draw_many(means, 8000);
    for (std::size_t i = 0; i < means.size(); ++i) {
        require_poisson(draws[i], means[i]);
    }
}

TEST(single_poisson_draws_follow_the_law) {
    Stream stream = test_stream();
    for (const double mean : {0.05, 3.0, 16.0, 16.01, 25.0, 1000.0}) {
        std::vector<std::uint64_t> draws(500000);
        std::ranges::generate(draws, [&] { return poisson(mean, stream); });
        require_poisson(draws, mean);
    }
}

double log_choose(double n, double k) {
    return std::lgamma(n + 1) - std::lgamma(k + 1) - std::lgamma(n - k + 1);
}

TEST(hypergeometric_draws_follow_the_law) {
    Stream stream = test_stream();
    constexpr int draws = 100000;
    for (const auto& [all, marked, drawn] : std::vector<std::array<std::uint64_t, 3>>{
             {10, 3, 5}, {200, 40, 150}, {5000, 2500, 900}, {1000000000, 300, 400000000}}) {
        std::vector<double> observed(std::min(marked, drawn) + 1);
        std::vector<double> expected(observed.size());
        for (int k = 0; k < draws; ++k) {
            observed.at(hypergeometric(all, marked, drawn, stream)) += 1;
        }
        const auto real = [](std::uint64_t count) { return static_cast<double>(count); };
        for (std::uint64_t k = 0; k < expected.size(); ++k) {
            expected[k] = draws * std::exp(log_choose(real(marked), real(k)) +
                                           log_choose(real(all - marked), real(drawn - k)) -
                                           log_choose(real(all), real(drawn)));
        }
        require(check::chi_square_score(observed, expected) < check::score_limit,
                "hypergeometric law among " + std::to_string(all));
    }
}

TEST(counts_of_rare_genotypes_follow_the_law) {
    Stream stream = test_stream();
    for (const double mean : {0.01, 0.6, 3.0}) {
        std::vector<std::uint64_t> draws(1000000);
        std::ranges::generate(draws,
                              [&] { return static_cast<std::uint64_t>(draw_count(mean, stream)); });
        require_poisson(draws, mean);
    }
}

TEST(tiny_means_are_neither_rounded_away_nor_up) {
    const auto draws = draw_many({0, 1e-300, 1e-9, 1e-5}, 60000);
    const auto ones = [&](std::size_t i) { return std::ranges::count(draws[i], 1); };
    const double expected = 1e-5 * static_cast<double>(draws[3].size());
    require(ones(0) == 0 && ones(1) == 0 && ones(2) <= 2, "no offspring at tiny means");
    require(std::abs(static_cast<double>(ones(3)) - expected) < 4.5 * std::sqrt(expected), "1e-5");
}

// At these means the law is normal to far better than the sample can tell.
TEST(huge_means_keep_their_spread_and_last_digit) {
    for (const double mean : {1e10, 1e15}) {
        const auto draws = draw_many({mean}, 500)[0];
        const auto total = static_cast<double>(draws.size());
        std::vector<double> observed(48);
        std::vector<double> expected(48);
        std::vector<double> digits(10);
        for (const auto draw : draws) {
            const double z = (static_cast<double>(draw) - mean) / std::sqrt(mean);
            observed.at(static_cast<std::size_t>(4 * (z + 6))) += 1;
            digits[draw % 10] += 1;
        }
        for (std::size_t bin = 0; bin < 48; ++bin) {
            const double left = static_cast<double>(bin) / 4 - 6;
            expected[bin] = total * (upper_tail(left) - upper_tail(left + 0.25));
        }
        require(check::chi_square_score(observed, expected) < check::score_limit, "spread");
        require(check::chi_square_score(digits, std::vector(10, total / 10)) < check::score_limit,
                "last digit");
    }
}

// Exactness rests on this: whatever a screen decides holds at both ends of its 16-bit cell.
TEST(the_screens_never_disagree_with_double_precision) {
    Stream stream = test_stream();
    std::size_t decided = 0;
    for (int trial = 0; trial < 30000; ++trial) {
        std::array<double, screen::group> exact;
        std::array<float, screen::group> means;
        std::array<std::uint16_t, screen::group> bits;
        std::array<std::int32_t, screen::group> counts;
        for (std::size_t i = 0; i < screen::group; ++i) {
            exact[i] = 48 * std::pow(stream.uniform(), 3);
            means[i] = std::max(static_cast<float>(exact[i]), 4e-6F);
            bits[i] = static_cast<std::uint16_t>(stream.next());
        }
        screen::lengthy<screen::group>(means.data(), bits.data(), counts.data());
        for (std::size_t i = 0; i < screen::group; ++i) {
            for (const auto count :
                 {counts[i], screen::brief(means[i], rough_exp(-means[i]), bits[i])}) {
                if (count == screen::undecided) {
                    continue;
                }
                ++decided;
                for (const double end : {0.0, 1.0}) {
                    const auto truth = poisson_quantile(exact[i], (bits[i] + end) * 0x1p-16);
                    require(std::cmp_equal(count, truth), "a screened count");
                }
            }
        }
    }
    require(decided > 1000000, "the screens decide most draws");
}

// An undecided draw takes another uniform, so which draws are undecided is part of every seed.
TEST(the_brief_screen_decides_what_six_plain_steps_would) {
    Stream stream = test_stream();
    for (int trial = 0; trial < 200; ++trial) {
        const float mean =
            trial == 0 ? screen::largest_mean
                       : std::max(static_cast<float>(48 * std::pow(stream.uniform(), 5)), 4e-6F);
        for (std::uint32_t value = 0; value < 65536; ++value) {
            const auto bits = static_cast<std::uint16_t>(value);
            float term = rough_exp(-mean);
            float excess = screen::middle(bits);
            float closest = 1;
            std::int32_t count = 0;
            for (int k = 1; k <= 6; ++k) {
                screen::step(mean * (1.0F / static_cast<float>(k)), term, excess, closest, count);
            }
            const bool decided =
                closest > screen::margin && count < 6 && mean < screen::largest_mean;
            if (screen::brief(mean, rough_exp(-mean), bits) !=
                (decided ? count : screen::undecided)) {
                require(false, "the same answer at mean " + std::to_string(mean));
            }
        }
    }
}

TEST(event_counts_and_sites_follow_their_rates) {
    Stream stream = test_stream();
    for (const double mean : {0.01, 2.0, 12.0, 20.0}) {
        const Events events({0.1 * mean, 0, 0.6 * mean, 0.3 * mean});
        for (const bool some : {false, true}) {
            std::vector<std::uint64_t> draws(200000);
            std::ranges::generate(draws, [&] { return events.count(stream, some); });
            require_poisson(draws, mean, some ? 1 : 0);
        }
        std::vector<double> sites(4);
        for (int draw = 0; draw < 100000; ++draw) {
            sites[events.site(stream)] += 1;
        }
        require(sites[1] == 0, "nothing at a rate of zero");
        require(check::chi_square_score(sites, {1e4, 0, 6e4, 3e4}) < check::score_limit, "sites");
    }
    require(Events({1e-30}).count(stream, true) == 1, "one event, given some, at a tiny rate");
}

TEST(the_ziggurat_is_normal_into_its_tail) {
    Stream stream = test_stream();
    const Ziggurat& normal = Ziggurat::instance();
    constexpr int draws = 40000000;
    std::vector<double> observed(280);
    std::vector<double> expected(280);
    double far = 0;
    for (int draw = 0; draw < draws; ++draw) {
        const double x = normal(stream.next());
        observed.at(static_cast<std::size_t>(20 * (x + 7))) += 1;
        far += x > 4.2 ? 1 : 0;
    }
    for (std::size_t bin = 0; bin < 280; ++bin) {
        const double left = static_cast<double>(bin) / 20 - 7;
        expected[bin] = draws * (upper_tail(left) - upper_tail(left + 0.05));
    }
    require(check::chi_square_score(observed, expected) < check::score_limit, "the body");
    require(std::abs(far - draws * upper_tail(4.2)) < 4.5 * std::sqrt(far), "the tail's mass");
}

// The bits are those of the ziggurat's base layer, beyond its edge: the way to all large values.
TEST(the_tail_is_right_past_seven_deviations) {
    Stream stream = test_stream();
    const auto require_tail = [&](double start, const auto& draw) {
        constexpr int draws = 1000000;
        std::vector<double> observed(100);
        std::vector<double> expected(100);
        for (int k = 0; k < draws; ++k) {
            observed.at(static_cast<std::size_t>(20 * (draw() - start))) += 1;
        }
        for (std::size_t bin = 0; bin < 100; ++bin) {
            const double left = start + static_cast<double>(bin) / 20;
            expected[bin] =
                draws * (upper_tail(left) - upper_tail(left + 0.05)) / upper_tail(start);
        }
        require(check::chi_square_score(observed, expected) < check::score_limit, "the tail's law");
    };
    require_tail(4.1, [&] {
        while (true) {
            const double x = Ziggurat::instance()((0x7fULL << 56) | (stream.next() >> 18 << 10));
            if (x > 4.1) {
                return x;
            }
        }
    });
    for (const double start : {6.0, 7.0}) {
        require_tail(start, [&] { return normal_tail(start, stream); });
    }
}

TEST(exponentials_match_the_library) {
    for (int step = 0; step < 70000; ++step) {
        const double x = -0.01007 * step;
        require(std::abs(exp_nonpositive(x) / std::exp(x) - 1) < 5e-16, "double precision");
        const auto rough = static_cast<float>(x / 10);
        require(std::abs(rough_exp(rough) / std::exp(double{rough}) - 1) < 5e-7,
                "single precision");
    }
    require(exp_nonpositive(-1e300) == 0 && exp_nonpositive(-HUGE_VAL) == 0, "underflow");
}

TEST(every_part_of_an_address_gives_another_stream) {
    std::set<std::uint64_t> firsts;
    for (std::uint64_t code = 0; code < 6ULL * 16 * 16 * 16; ++code) {
        const auto purpose = static_cast<Purpose>(code >> 12);
        firsts.insert(Stream(code & 15, purpose, (code >> 4) & 15, (code >> 8) & 15).next());
    }
    require(firsts.size() == 6ULL * 16 * 16 * 16, "distinct streams");
}

TEST(binomial_draws_have_the_right_distribution) {
    for (const auto& [trials, chance] :
         {std::pair{9.0, 0.3}, {200.0, 0.93}, {1e5, 0.002}, {1e15, 1e-13}, {1e15, 3e-12}}) {
        Stream stream(1, Purpose::migration, 0, 0);
        std::vector<double> observed(static_cast<std::size_t>(std::min(trials, 4000.0)) + 1, 0.0);
        std::vector<double> expected;
        for (int draw = 0; draw < 100000; ++draw) {
            ++observed.at(binomial(static_cast<std::uint64_t>(trials), chance, stream));
        }
        double log_chance = trials * std::log1p(-chance);
        for (std::size_t count = 0; count < observed.size(); ++count) {
            const auto k = static_cast<double>(count);
            expected.push_back(100000 * std::exp(log_chance));
            log_chance += std::log((trials - k) / (k + 1) * chance / (1 - chance));
        }
        require(check::chi_square_score(observed, expected) < check::score_limit,
                "the distribution");
    }
}

} // namespace
