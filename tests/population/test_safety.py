"""Signals, threads, forks and memory. Each runs in a process that a hang cannot outlast."""

import sys
import textwrap

import pytest

from support.processes import python

PRELUDE = """
import os, signal, threading, time
import outcross as oc
from support.models import paper_population, state_of
"""


def run(code, **variables):
    return python(PRELUDE + textwrap.dedent(code), **variables).stdout


@pytest.mark.parametrize("call", ["evolve(10**12)", "run(max_generations=10**12, every=3)"])
def test_ctrl_c_leaves_a_usable_population(call):
    # The timer's thread can only run if the GIL is released.
    assert "same" in run(f"""
        population = paper_population(size=50_000)
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            population.{call}
        except KeyboardInterrupt:
            twin = paper_population(size=50_000)
            twin.evolve(population.generation + 2)
            population.evolve(2)
            history = population.history
            assert history is None or history.attrs["stopped_by"] == "interruption"
            print("same" if state_of(twin) == state_of(population) else "differs")
    """)


def test_the_gil_is_released_within_a_generation():
    assert "ran" in run("""
        import sys
        population = paper_population(size=3_000_000, threads=1)
        sys.setswitchinterval(1000)  # Now only a release of the GIL lets another thread run.
        worker = threading.Thread(target=population._simulation.engine.advance, args=(1, None))
        worker.start()
        print("ran" if population.generation == 0 else "blocked")
        worker.join()
    """)


def test_threads_take_turns_on_one_population():
    assert "same" in run("""
        population, twin = paper_population(size=30_000), paper_population(size=30_000)
        def work():
            for _ in range(15):
                population.evolve(2)
                population.haplotypes(), population.allele_entropy
        threads = [threading.Thread(target=work) for _ in range(3)]
        [thread.start() for thread in threads]
        [thread.join() for thread in threads]
        twin.evolve(90)
        print("same" if state_of(twin) == state_of(population) else "differs")
    """)


def test_a_fork_after_threaded_work_goes_on_alone():
    assert "True 1" in run("""
        import multiprocessing
        population = paper_population(size=50_000, threads=2)
        population.evolve(3)
        def work(_):
            population.evolve(3)
            return state_of(population), population.threads
        with multiprocessing.get_context("fork").Pool(1) as pool:
            state, threads = pool.apply(work, [0])
        print(state == work(0)[0], threads)
    """)


def test_a_fork_in_the_middle_of_a_generation_is_an_error_and_exit_is_clean():
    assert "forked while another thread" in run("""
        population = paper_population(size=50_000)
        forever = {"max_generations": 10**9}
        threading.Thread(target=population.run, kwargs=forever, daemon=True).start()
        while population.generation == 0:
            time.sleep(0.01)
        if os.fork() == 0:
            try:
                population.evolve()
            except RuntimeError as error:
                print(error, flush=True)
            os._exit(0)
        os.wait()
    """)


WORK_AT_EXIT = {
    "founding": "paper_population(size=200_000)",
    "a run": "paper_population(size=3000).run(max_generations=1000)",
    "feedback": "paper_population(size=500, feedback=lambda view: zeros(100)).evolve(1000)",
    "large arrays": "oc.Population(long, oc.Reassortment(0), 99, feedback=no_term).evolve(500)",
    "fitness": "oc.Population(landscape, oc.Reassortment(1), 500).evolve(1000)",
    "converting": "oc._core.Migration([0], [1], SlowArray())",
    "freeing": "oc._core.FeedbackRule.of_function(SlowToFree())",
}


@pytest.mark.parametrize("work", WORK_AT_EXIT)
def test_a_program_exits_cleanly_while_daemon_threads_work(work):
    program = f"""
        import numpy as np

        def zeros(count):
            time.sleep(0.001)
            return np.zeros(count)

        def work_forever():
            while True:
                {WORK_AT_EXIT[work]}

        class SlowArray:
            def __array__(self, dtype=None, copy=None):
                return zeros(1)

        class SlowToFree:
            __call__ = print

            def __del__(self, sleep=time.sleep):
                sleep(0.001)

        class SlowToExit:
            def __del__(self, sleep=time.sleep):
                sleep(0.3)

        os.slow_to_exit = SlowToExit()  # Every thread then meets the end of the interpreter.
        landscape = oc.Landscape.from_function(20, lambda genotypes: zeros(len(genotypes)))
        long, nothing = oc.Landscape(np.zeros(2000)), np.zeros(2000)
        no_term = lambda view: nothing
        threads = [threading.Thread(target=work_forever, daemon=True) for _ in range(4)]
        for thread in threads:
            thread.start()
        time.sleep(0.5)
        assert all(thread.is_alive() for thread in threads)
        print("finished")
    """
    # Python's debugging allocator aborts if anything is freed without the GIL, which is how a fault
    # in converting shows. With busier threads it would expose Python's own race (docs/limits.md).
    variables = {"PYTHONMALLOC": "debug"} if work == "converting" else {}
    assert "finished" in run(program, **variables)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_small_population_starts_no_threads():
    started = run("""
        before = len(os.listdir("/proc/self/task"))
        paper_population(size=500, threads=4).evolve(10)
        print(len(os.listdir("/proc/self/task")) - before)
    """)
    assert int(started) == 0


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("rate", [0.5, 1])
def test_an_individual_takes_at_most_120_bytes(rate):
    used = run(f"""
        def peak():
            return int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) * 1024
        before = peak()
        paper_population({rate}, 2_000_000).evolve(10)
        print((peak() - before) / 2_000_000)
    """)
    assert 40 < float(used) <= 120


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce this limit")
@pytest.mark.parametrize("stack", ["", "200M"])
def test_more_threads_than_the_address_space_can_hold_still_run(stack):
    code = """
        import resource
        resource.setrlimit(resource.RLIMIT_AS, (4_000_000 * 1024,) * 2)
        states = []
        for threads in (512, 1):
            population = paper_population(size=200_000, threads=threads)
            population.evolve(3)
            states.append(state_of(population))
        print("same" if states[0] == states[1] else "differs")
    """
    variables = {"OMP_DYNAMIC": "false"} | ({"OMP_STACKSIZE": stack} if stack else {})
    assert "same" in python(PRELUDE + textwrap.dedent(code), **variables).stdout


@pytest.mark.skipif(sys.platform != "linux", reason="other systems count threads differently")
def test_more_threads_than_the_user_may_start_still_run():
    code = """
        import resource
        population = paper_population(size=200_000, threads=1)
        twin = population.copy()
        twin.evolve(3)
        expected = state_of(twin)
        if os.getuid() == 0:  # The limit does not bind the superuser.
            os.setuid(54321)
        resource.setrlimit(resource.RLIMIT_NPROC, (20, 20))
        population.threads = 512
        population.evolve(3)
        print("same" if state_of(population) == expected else "differs")
    """
    assert "same" in python(PRELUDE + textwrap.dedent(code), OMP_DYNAMIC="false").stdout


def test_a_signal_handler_can_save_the_population_in_the_middle_of_a_run(tmp_path):
    assert "same" in run(f"""
        population, path = paper_population(size=20_000), {str(tmp_path / "state.npz")!r}
        def save_and_stop(*signal_and_frame):
            population.save(path)
            raise KeyboardInterrupt
        signal.signal(signal.SIGTERM, save_and_stop)
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGTERM)).start()
        try:
            population.run(max_generations=10**7, every=5)
        except KeyboardInterrupt:
            print("same" if state_of(oc.load(path)) == state_of(population) else "differs")
    """)
