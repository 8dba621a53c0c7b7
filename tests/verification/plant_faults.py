"""Plants one fault at a time in a copy of the engine, and checks that a test notices.

Usage: python tests/verification/plant_faults.py [--jobs N] [PART OF A FAULT'S NAME ...]
"""

import argparse
import os
import queue
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import venv
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pybind11
from faults import FAULTS, NATIVE, POPULATION, SUITES

ROOT = Path(__file__).resolve().parents[2]


class Copy:
    """The project in a scratch folder, with an environment that imports its engine."""

    def __init__(self, folder):
        self.folder = folder
        for part in ("cpp", "python", "tests", "bench"):
            shutil.copytree(ROOT / part, folder / part)
        for part in ("CMakeLists.txt", "pyproject.toml"):
            shutil.copy(ROOT / part, folder)
        venv.create(folder / "env")
        packages = next((folder / "env").glob("lib/*/site-packages"))
        (packages / "paths.pth").write_text(
            f"{folder / 'python'}\n{sysconfig.get_path('purelib')}\n"
        )
        self.run(
            *("cmake", "-S.", "-Bbuild", "-GNinja", "-DSKBUILD=ON", "-DOUTCROSS_NATIVE_TOOLS=ON"),
            f"-Dpybind11_DIR={pybind11.get_cmake_dir()}",
            f"-DPython_EXECUTABLE={sys.executable}",
            check=True,
        )
        if failure := self.first_failure([NATIVE, POPULATION]):
            sys.exit(f"Without any fault, {failure} fails")
        shutil.copytree(folder / "build", folder / "sound build")

    def run(self, *command, check=False):
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        done = subprocess.run(
            command,
            cwd=self.folder,
            env=os.environ | {"PATH": path},
            capture_output=True,
            text=True,
        )
        if check and done.returncode:
            sys.exit(done.stdout + done.stderr)
        return done

    def first_failure(self, suites):
        for suite in suites:
            self.run("ninja", "-Cbuild", "native_tests" if suite == NATIVE else "_core", check=True)
            if suite == NATIVE:
                done = self.run("build/native_tests")
            else:
                shutil.copy(
                    next(self.folder.glob("build/_core*.so")), self.folder / "python/outcross"
                )
                done = self.run("env/bin/python", "-m", "pytest", "-xqm", "", "--tb=no", suite)
                if done.returncode > 1:  # Then pytest found no such test, or could not load it.
                    sys.exit(done.stdout + done.stderr)
            if done.returncode:
                failed = [line for line in done.stdout.splitlines() if line.startswith("FAILED")]
                return failed[0].split()[1].split("::")[-1] if failed else f"a crash in {suite}"
        return None

    def failure_with(self, name):
        """The first test that fails with this fault, or None. Afterwards the copy is sound."""
        file, sound, faulty, likely = FAULTS[name]
        path, kept = self.folder / "cpp" / file, self.folder / "sound source"
        shutil.copy2(path, kept)
        path.write_text(kept.read_text().replace(sound, faulty))
        failure = self.first_failure(dict.fromkeys([likely, *SUITES]))
        # The files get their old dates back too, so nothing has to be compiled a second time.
        shutil.copy2(kept, path)
        shutil.rmtree(self.folder / "build")
        shutil.copytree(self.folder / "sound build", self.folder / "build")
        return failure


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="parts of the faults' names; all by default")
    parser.add_argument("--jobs", type=int, default=2, help="how many faults to try at once")
    options = parser.parse_args()
    chosen = [name for name in FAULTS if any(word in name for word in options.words or [""])]
    if not chosen or options.jobs < 1:
        parser.error("no fault has such a name" if not chosen else "--jobs must be at least 1")
    for name in chosen:
        file, sound, *_ = FAULTS[name]
        if sound not in (ROOT / "cpp" / file).read_text():
            sys.exit(f"{file} no longer has {sound!r}")
    idle = queue.SimpleQueue()

    def is_caught(name):
        copy = idle.get()
        try:
            failure = copy.failure_with(name)
        finally:
            idle.put(copy)
        print(f"{name}: {failure or 'SURVIVED'}", flush=True)
        return failure is not None

    jobs = min(options.jobs, len(chosen))
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(jobs) as pool:
        for copy in pool.map(Copy, [Path(folder, str(job)) for job in range(jobs)]):
            idle.put(copy)
        caught = sum(pool.map(is_caught, chosen))
    print(f"{caught} of {len(chosen)} faults were caught")
    return int(caught < len(chosen))


if __name__ == "__main__":
    sys.exit(main())
