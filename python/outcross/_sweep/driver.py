"""The public `sweep`."""

import contextlib
import copy
import os
import warnings
from collections.abc import Callable, Generator, Iterable, Mapping
from typing import TYPE_CHECKING, Any

from outcross import _checks, _grid, _machine, _seeds
from outcross._experiment import Experiment, schema
from outcross._experiment.source import Source
from outcross._progress import Progress
from outcross._sweep import pools, store
from outcross._sweep.jobs import ExperimentJob, FunctionJob, Job
from outcross._sweep.outcome import FAILED, Outcome, Task
from outcross._types import FilePath

if TYPE_CHECKING:
    import xarray as xr


def sweep(
    experiment: Experiment | FilePath | Mapping[str, Any] | Callable[..., Any],
    *,
    vary: Mapping[str, Iterable[Any]] | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    out: FilePath | None = None,
    histories: bool | None = None,
    workers: int | None = None,
    threads: int | None = None,
    client: Any = None,
    progress: bool | None = None,
) -> "xr.Dataset":
    """Run replicates over a grid, and return a dataset over the varied parameters and `replicate`.

    Args:
        experiment: An experiment file, its contents as a dict, an `Experiment`, or a function. A
            function is called with each varied parameter and `seed` as keywords, and returns a
            number, an array, a dict of those, or a dataset.
        vary: The values of each parameter. With `replicates` and `seed`, it overrides the
            experiment's own.
        out: A netCDF file for the result. Replicates are stored as they finish, so the same call
            resumes after an interruption, and a larger grid computes only what is new.
        histories: Keep what the experiment records over time, as `history_<name>`.
        workers: Local processes; by default one for each CPU that this process may use.
        threads: Threads for each replicate; one, unless there are CPUs to spare.
        client: A `dask.distributed.Client` or a scheduler's address, in place of local workers.
        progress: Show a bar. By default, only in a terminal or a notebook.

    Each replicate has its `seed`, a `status` of "ok", "extinct" or "failed", and the `reason` if it
    is not "ok". Values that it did not reach are NaN. A failed one is tried again by the next call.
    """
    if workers is not None:
        workers = _checks.integer("workers", workers, 1)
        if client is not None:
            raise ValueError("give workers for local processes or client for a cluster, not both")
    if threads is not None:
        threads = _checks.integer("threads", threads, 1, 1024)
    job, replicates, seed = _job(experiment, vary, replicates, seed, histories)
    with contextlib.nullcontext() if out is None else store.Store(out) as files:
        seed = _seeds.resolve(files.seed if files is not None and seed is None else seed)
        identity = job.identity() | {"seed": seed, "varied parameters": sorted(job.axes)}
        tasks = {task.key: task for task in job.tasks(seed, replicates)}
        done = {}
        if files is not None:
            files.claim(identity)
            done = _reusable(files, tasks)
        pending = [task for key, task in tasks.items() if key not in done]
        with (
            Progress(progress, len(tasks), "replicates", len(done)) as bar,
            contextlib.closing(_compute(job, pending, workers, threads, client)) as arrivals,
        ):
            for outcomes in arrivals:
                if files is not None:
                    files.append(outcomes)
                done |= {outcome.task.key: outcome for outcome in outcomes}
                bar.update(len(done))

        from outcross._sweep.dataset import assemble

        ordered = [done[key] for key in tasks]
        attributes = job.attributes() | {
            "master_seed": seed,
            "outcross_version": _machine.VERSION,
            "format": store.FORMAT,
            "format_version": store.FORMAT_VERSION,
            "identity": _grid.canonical(identity),
        }
        result = assemble(ordered, job.axes, replicates, attributes)
        if files is not None:
            files.finish(result)
    if failed := [outcome for outcome in ordered if outcome.status == FAILED]:
        first = f"the first, at {failed[0].task}: {failed[0].reason}"
        warnings.warn(f"{len(failed)} of {len(ordered)} replicates failed; {first}", stacklevel=2)
    return result


def _job(
    subject: Any,
    vary: Mapping[str, Iterable[Any]] | None,
    replicates: int | None,
    seed: int | None,
    histories: bool | None,
) -> tuple[Job, int, int | None]:
    if replicates is not None:
        replicates = _checks.integer("replicates", replicates, 1)
    if callable(subject):
        if histories is not None:
            raise ValueError("histories is for experiments; a function can return its history")
        axes = _grid.checked_axes(schema.table("vary", vary or {}), replicates or 1)
        return FunctionJob(subject, axes), replicates or 1, seed
    if isinstance(subject, str | os.PathLike):
        source = Source(subject)
        experiment = Experiment._of(source.parse(), source, vary)
    elif isinstance(subject, Mapping):
        experiment = Experiment._of(subject, Source(), vary)
    else:
        experiment = copy.copy(_checks.instance("experiment", subject, Experiment))
        if vary is not None:
            experiment._set_grid(experiment.vary, vary)
    replicates = replicates or experiment.replicates
    if histories is not None:
        _checks.flag("histories", histories)
    job = ExperimentJob(experiment, _grid.checked_axes(experiment.vary, replicates), histories)
    return job, replicates, experiment.seed if seed is None and experiment._seed_given else seed


def _reusable(files: store.Store, tasks: dict[Any, Task]) -> dict[Any, Outcome]:
    for outcome in files.outcomes:
        task = tasks.get(outcome.task.key)
        if task is None:
            raise files.conflict(f"it has {outcome.task}, which this grid would drop")
        if task.seed != outcome.task.seed:
            raise files.conflict(f"the model or its files have changed at {task}")
    return {item.task.key: item for item in files.outcomes if item.status != FAILED}


def _compute(
    job: Job, tasks: list[Task], workers: int | None, threads: int | None, client: Any
) -> Generator[list[Outcome], None, None]:
    if not tasks:
        return
    import cloudpickle

    try:
        packed = cloudpickle.dumps(job)
    except Exception as error:
        raise TypeError(f"the function cannot be sent to the workers: {error}") from error
    pool: pools.Pool
    if client is None:
        pool = pools.LocalPool(packed, *pools.share_cpus(workers, threads, len(tasks)))
    else:
        pool = pools.DaskPool(packed, client, threads or 1)
    with contextlib.closing(pool):
        yield from pool.run(tasks)
