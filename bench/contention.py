"""Default threads over one thread, on a machine that is busy.

Usage: python bench/contention.py
"""

import statistics
import subprocess
import sys

RUN = """
import sys, time
import outcross as oc
size, threads = int(sys.argv[1]), int(sys.argv[2]) or None
landscape = oc.Landscape.random_epistasis(
    100, additive_variance=5e-4, epistatic_variance=4.5e-3, seed=1
)
print(flush=True)
input()
start = time.perf_counter()
for seed in range(400_000 // size):
    oc.Population(landscape, oc.Reassortment(0.5), size, seed=seed, threads=threads).evolve(60)
print(time.perf_counter() - start)
"""


def seconds(size: int, threads: int, runs: int) -> float:
    command = [sys.executable, "-c", RUN, str(size), str(threads)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    processes = [subprocess.Popen(command, **pipes) for _ in range(runs)]
    for process in processes:
        process.stdout.readline()
    for process in processes:
        print(file=process.stdin, flush=True)
    return max(float(process.communicate()[0]) for process in processes)


def report(label: str, size: int, runs: int = 1) -> None:
    ratio = statistics.median(seconds(size, 0, runs) / seconds(size, 1, runs) for _ in range(3))
    print(f"| {label}, N = {size:,} | {ratio:.2f} |", flush=True)


if __name__ == "__main__":
    print("| Machine | Default threads over one |\n| --- | --- |")
    report("idle", 20_000)
    report("two runs at once", 30_000, runs=2)
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as busy:
        try:
            for size in (20_000, 100_000):
                report("one busy process", size)
        finally:
            busy.kill()
