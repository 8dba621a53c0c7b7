"""Fuzzes the readers and the checkpoint loader for a bounded time.

Usage: python tests/verification/fuzz.py [SECONDS_FOR_EACH [SEED]]
"""

import faulthandler
import random
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path.append(str(ROOT / "tests"))

from support import fuzzing  # noqa: E402


def main(seconds=20, seed=2):
    path = ROOT / "build" / "fuzz-input"
    path.parent.mkdir(exist_ok=True)
    print(f"After a failure, crash or hang, the input is in {path}")
    faulthandler.enable()
    for target in fuzzing.TARGETS:
        rng, outcomes, deadline = random.Random(seed), [], time.monotonic() + seconds
        while time.monotonic() < deadline:
            faulthandler.dump_traceback_later(20, exit=True)
            outcomes.append(fuzzing.attempt(target, rng, path))
        print(f"{target}: {len(outcomes):,} inputs, {sum(outcomes):,} accepted", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
