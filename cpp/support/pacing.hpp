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
    static constexpr int unlimited = 1 << 20;
    double credit_ = 1e-3; // Enough to start the threads
    int limit_ = unlimited;
    double until_ = 0;
};

} // namespace outcross
