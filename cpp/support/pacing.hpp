// Threads wait for each other at the end of every loop, so on a busy machine a team can be far
// slower than one thread. Each calling thread keeps an account of what its teams gain and lose,
// and halves them for a while when it is overdrawn. Results do not depend on any of this.
#pragma once

namespace outcross {

class Pacing {
  public:
    // The team to use at time `now`, in seconds.
    int team(int requested, double now);

    // A team took `elapsed` over what one thread would have done in `work`.
    void account(int team, double work, double elapsed, double now);

  private:
    // A thread that has slept may first wake on its waker's core, and stall both for a time slice.
    static constexpr double waking = 6e-3;
    static constexpr int unlimited = 1 << 20;
    double credit_ = waking;
    double patience_ = 1; // Doubles with each failure in a row
    int limit_ = unlimited;
    double until_ = 0;
};

} // namespace outcross
