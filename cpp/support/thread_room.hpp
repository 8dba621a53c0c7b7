// OpenMP ends the process if it cannot start a thread, which happens under `ulimit -v`, `ulimit -u`
// or a container's limit on tasks. So a team grows only after a trial shows that there is room.
#pragma once

namespace outcross {

// The largest team, up to `wanted`, that the calling thread can safely start. The caller must then
// start it, because the next trial counts on its threads being there.
int startable_team(int wanted);

} // namespace outcross
