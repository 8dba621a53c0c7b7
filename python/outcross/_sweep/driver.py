"""The public `sweep`."""

import contextlib
from collections.abc import Callable, Generator, Iterable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from outcross._experiment import schema
from outcross._experiment.experiment import Experiment
from outcross._experiment.grid import Grid
from outcross._parameters import grids, priors
from outcross._support import checks, documents, errors, seeds
from outcross._support.progress import Progress
from outcross._support.types import FilePath
from outcross._sweep import pools, shipping, store
from outcross._sweep.fingerprint import Comparison
from outcross._sweep.jobs import ExperimentJob, FunctionJob, Job
from outcross._sweep.outcome import FAILED, OK, Outcome, Task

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
    ld: bool | None = None,
    assume_unchanged: bool = False,
    wait: float = 60.0,
    draw: Mapping[str, Any] | None = None,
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
        ld: Whether each replicate of an experiment ends by measuring the LD of all pairs of loci.
        assume_unchanged: Add to `out` without comparing the function with the one that wrote it.
        wait: Seconds to wait for a new worker, if a cluster has lost all that it had.
        draw: A distribution for each parameter that every replicate is to draw for itself, such as
            `scipy.stats.loguniform(1e-3, 1)`. The values are coordinates of the result. They follow
            from the master seed, so more replicates extend fewer.

    Each replicate has its `seed`, a `status` of "ok", "extinct" or "failed", and a `reason` for
    that or a warning. Values that it did not reach are NaN. A failed one is tried again by the
    next call.
    """
    if workers is not None:
        workers = checks.integer("workers", workers, 1)
        if client is not None:
            raise ValueError("give workers for local processes or client for a cluster, not both")
    if threads is not None:
        threads = checks.integer("threads", threads, 1, 1024)
    wait = checks.number("wait", wait, 0)
    job, replicates, seed, drawn = _request(experiment, vary, draw, replicates, seed, histories, ld)
    function = Comparison(job.function) if isinstance(job, FunctionJob) else None
    with contextlib.nullcontext() if out is None else store.Store(out) as files:
        choices = (seed, None if files is None else files.seed, drawn)
        seed = seeds.resolve(next((choice for choice in choices if choice is not None), None))
        identity = job.identity() | {"seed": seed, "varied parameters": sorted(job.axes)}
        if job.priors:
            identity["drawn parameters"] = sorted(job.priors)
        if function is not None:
            identity["function"] = function.fingerprint._asdict()
        tasks = {task.key: task for task in job.tasks(seed, replicates)}
        done, versions = {}, ""
        if files is not None:
            files.claim(identity, function, checks.flag("assume_unchanged", assume_unchanged))
            done, versions = _reusable(files, tasks), ", ".join(dict.fromkeys(files.versions))
        pending = [task for key, task in tasks.items() if key not in done]
        job.announce(pending)
        computing = _compute(job, function, pending, workers, threads, client, wait)
        with (
            Progress(progress, len(tasks), "replicates", len(done)) as bar,
            contextlib.closing(computing) as arrivals,
        ):
            for outcomes in arrivals:
                if files is not None:
                    files.append(outcomes, job.about_loci)
                done |= {outcome.task.key: outcome for outcome in outcomes}
                bar.update(len(done))

        from outcross._sweep.dataset import assemble, labelled

        ordered = [done[key] for key in tasks]
        attributes = job.attributes() | {
            "master_seed": seed,
            "outcross_version": documents.with_this_version(versions) if pending else versions,
            "format": store.FORMAT,
            "format_version": store.FORMAT_VERSION,
            "identity": documents.canonical(identity),
        }
        result = assemble(ordered, job.axes, replicates, attributes)
        if any(outcome.is_about_loci for outcome in ordered):
            result = labelled(result, job.about_loci())
        if files is not None:
            files.finish(result)
    for status, verb in ((FAILED, "failed"), (OK, "gave a warning")):
        if some := [item for item in ordered if item.status == status and item.reason]:
            first = f"the first, at {some[0].task}: {some[0].reason}"
            errors.warn(f"{len(some)} of {len(ordered)} replicates {verb}; {first}")
    return result


class _Request(NamedTuple):
    job: Job
    replicates: int
    seed: int | None
    drawn: int | None
    """The master seed to use if none is given and none is stored."""


def _request(
    subject: Any,
    vary: Mapping[str, Iterable[Any]] | None,
    draw: Mapping[str, Any] | None,
    replicates: int | None,
    seed: int | None,
    histories: bool | None,
    ld: bool | None,
) -> _Request:
    if replicates is not None:
        replicates = checks.integer("replicates", replicates, 1)
    if callable(subject):
        if (histories, ld) != (None, None):
            raise ValueError(
                "histories and ld are for experiments; a function returns what it likes"
            )
        axes = grids.checked_axes(schema.table("vary", vary or {}), replicates or 1)
        drawn = priors.checked(schema.table("draw", draw or {}))
        return _Request(FunctionJob(subject, axes, drawn), replicates or 1, seed, None)
    grid = Grid(subject, vary, draw)
    replicates = replicates or grid.replicates
    grids.checked_axes(grid.axes, replicates)
    seed = grid.seed if seed is None and grid.seed_given else seed
    return _Request(ExperimentJob(grid, histories, ld), replicates, seed, grid.seed)


def _reusable(files: store.Store, tasks: dict[Any, Task]) -> dict[Any, Outcome]:
    for outcome in files.outcomes:
        task = tasks.get(outcome.task.key)
        if task is None:
            raise files.conflict(f"it has {outcome.task}, which this grid would drop")
        if not priors.agree(task.drawn, outcome.task.drawn):
            raise files.conflict(f"a distribution has changed, since it has {outcome.task}")
        if task.seed != outcome.task.seed and task.drawn == outcome.task.drawn:
            raise files.conflict(f"the model or its files have changed at {task}")
    return {item.task.key: item for item in files.outcomes if item.status != FAILED}


def _compute(
    job: Job,
    function: Comparison | None,
    tasks: list[Task],
    workers: int | None,
    threads: int | None,
    client: Any,
    wait: float,
) -> Generator[list[Outcome], None, None]:
    if not tasks:
        return
    packed = shipping.pack(job, None if function is None else function.compiled)
    pool: pools.Pool
    if client is None:
        pool = pools.LocalPool(packed, *pools.share_cpus(workers, threads, len(tasks)))
    else:
        from outcross._sweep.cluster import DaskPool

        pool = DaskPool(packed, client, threads or 1, wait)
    with contextlib.closing(pool):
        yield from pool.run(tasks)
