// Threads wait for each other at the end of every loop, so on a busy machine a team can be far
// slower than one thread. Each calling thread therefore adds up the seconds that its teams have
// saved, less those that they have lost. When this credit runs out, it halves its teams for a
// while. Results do not depend on any of this.
#pragma once

namespace outcross {

class Pacing {
  public:
    // The team to use at time `now`, in seconds.
    int team(int requested, double now);

    // A team took `elapsed` seconds for what one thread would have done in `work` seconds.
    void account(int team, double work, double elapsed, double now);

  private:
    // A sleeping thread may wake on the core of the thread that woke it, and hold both up for a
    // time slice. The credit starts high enough to cover that once.
    static constexpr double waking = 6e-3;
    static constexpr int unlimited = 1 << 20;
    double credit_ = waking;
    double patience_ = 1; // Doubles with each failure in a row
    int limit_ = unlimited;
    double until_ = 0;
};

} // namespace outcross
