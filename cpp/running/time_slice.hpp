// Long work returns to Python every 20 ms, so that Python can act on Ctrl-C.
#pragma once

#include <cstdint>
#include <ctime>

namespace outcross {

class TimeSlice {
  public:
    bool over() const { return nanoseconds() >= end_; }

  private:
    // A generation can be as quick as a reading of the precise clock, so the coarse one is used.
    static std::int64_t nanoseconds() {
        timespec now{};
#ifdef CLOCK_MONOTONIC_COARSE
        clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
#else
        clock_gettime(CLOCK_MONOTONIC, &now);
#endif
        return std::int64_t{now.tv_sec} * 1'000'000'000 + now.tv_nsec;
    }

    std::int64_t end_ = nanoseconds() + 20'000'000;
};

} // namespace outcross
