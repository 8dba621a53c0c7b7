"""Running Python in a process of its own."""

import os
import resource
import subprocess
import sys
import textwrap
import time
from pathlib import Path

TESTS = Path(__file__).resolve().parents[1]


def environment(**extra):
    return os.environ | {"PYTHONPATH": str(TESTS), "MPLBACKEND": "agg"} | extra


def python(code, *, cwd=None, check=True, **variables):
    command = [sys.executable, "-c", textwrap.dedent(code)]
    done = subprocess.run(
        command, env=environment(**variables), cwd=cwd, capture_output=True, text=True, timeout=240
    )
    assert not check or done.returncode == 0, done.stderr
    return done


def limit_memory(free_bytes):
    """Lets the calling process grow by only so much. Call it in a child, as it lasts for good."""
    used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + free_bytes,) * 2)


def start(*arguments, **options):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.Popen(command, env=environment(), text=True, **options)


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.01)
