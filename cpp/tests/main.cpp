// Runs every native test on every vector path of this processor.
#include "support/simd.hpp"
#include "tests/check.hpp"

#include <cstdio>

int main() try {
    int passed = 0;
    int failed = 0;
    for (const auto& path : outcross::supported_simd_paths()) {
        outcross::force_simd_path(path);
        for (const auto& test : check::registry()) {
            try {
                test.body();
                ++passed;
            } catch (const std::exception& error) {
                std::printf("FAILED %s on %s: %s\n", test.name, path.c_str(), error.what());
                ++failed;
            }
        }
    }
    std::printf("%d passed, %d failed\n", passed, failed);
    return failed == 0 && passed > 0 ? 0 : 1;
} catch (...) {
    return 2;
}
