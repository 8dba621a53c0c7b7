// Runs the native tests on every vector path of this processor.
// Usage: native_tests [PART OF A TEST'S NAME]
#include "support/simd.hpp"
#include "tests/check.hpp"

#include <cstdio>

int main(int argc, char** argv) try {
    const std::string wanted = argc > 1 ? argv[1] : "";
    int passed = 0;
    int failed = 0;
    for (const auto& path : outcross::supported_simd_paths()) {
        outcross::force_simd_path(path);
        std::printf("path %s\n", path.c_str());
        for (const auto& test : check::registry()) {
            if (std::string(test.name).find(wanted) == std::string::npos) {
                continue;
            }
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
