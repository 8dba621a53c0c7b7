"""A stored sweep is reused only by the function that wrote it, and workers run that function."""

import json
import sys
import threading

import pytest
import xarray as xr

import outcross as oc
from outcross._sweep.fingerprint import Comparison
from support.experiments import settings
from support.processes import python

IMPORTS = """
import argparse, collections, dataclasses, decimal, enum, fractions, functools, logging, re
import numpy as np, pandas as pd, xarray as xr
from scipy import sparse, stats
import outcross as oc
@dataclasses.dataclass(slots=True)
class Slotted:
    value: float
class Base:
    @property
    def value(self):
        return VALUE
class Derived(Base):
    pass
Pair = collections.namedtuple("Pair", "first second")
"""
OBJECTS = [
    "argparse.Namespace(x=VALUE)",
    "Slotted(VALUE)",
    "Derived()",
    "Pair(1, VALUE)",
    "fractions.Fraction(VALUE, 7)",
    "decimal.Decimal(VALUE)",
    "stats.norm(VALUE)",
    "stats.gamma(a=VALUE, scale=2)",
    "np.random.default_rng(VALUE)",
    "np.poly1d([1, VALUE])",
    "np.ma.masked_equal([2, 3], VALUE)",
    "pd.DataFrame({f'column {VALUE}': [1.0]})",
    "xr.Dataset({'a': ('x', [1])}, {'x': [VALUE]})",
    "sparse.eye(VALUE)",
    "re.compile(str(VALUE))",
    "collections.deque([VALUE])",
    "enum.Enum('Kind', {'A': VALUE}).A",
    "functools.lru_cache(lambda: VALUE)",
    "functools.partial(np.add, VALUE)",
    "np.vectorize(lambda x: x + VALUE)",
    "[VALUE, logging.getLogger('x')]",
    "{'a': VALUE}.get",
    "oc.Landscape([0.1] * VALUE)",
    "oc.Haplotypes([[1]], [VALUE])",
    "oc.Change(VALUE, size=5)",
    "oc.Population(oc.Landscape([0.0]), oc.Crossovers(0.1), 9, seed=VALUE)",
]


def test_a_fingerprint_follows_every_object_and_nothing_else(write):
    lines = [f"thing = {item}\nshow(lambda seed: thing)" for item in OBJECTS]
    show = "def show(f):\n    c = Comparison(f); print(*c.fingerprint[1:], c.compiled.incomparable)"
    code = "\n".join([IMPORTS, "from outcross._sweep.fingerprint import Comparison", show, *lines])
    first, again, changed = (
        python(
            "import runpy; runpy.run_path('s.py', run_name='__main__')",
            cwd=write("s.py", f"VALUE = {value}\n{code}").parent,
        ).stdout.splitlines()
        for value in (2, 2, 3)
    )
    assert dict(zip(OBJECTS, first, strict=True)) == dict(zip(OBJECTS, again, strict=True))
    for item, before, after in zip(OBJECTS, first, changed, strict=True):
        assert before.endswith("[]"), item
        assert not set(before.split()[:2]) & set(after.split()[:2]), item


def test_what_cannot_be_compared_is_not_the_same():
    lock = threading.Lock()
    comparison = Comparison(lambda seed: lock.locked())
    assert "lock, which cannot be compared" in comparison.objection(
        comparison.fingerprint._asdict()
    )


def doubled(x, seed):
    return 2 * x


def tripled(x, seed):
    return 3 * x


def test_another_python_is_no_change_and_a_change_can_be_vouched_for(tmp_path):
    options = {"vary": {"x": [1]}, "seed": 1, "out": tmp_path / "r.nc"}
    result = oc.sweep(doubled, **options)
    identity = json.loads(result.attrs["identity"])
    identity["function"] |= {"python": "cpython-310", "compiled": "other bytecode"}
    oc.io.write_netcdf(result.assign_attrs(identity=json.dumps(identity)), options["out"])
    with pytest.raises(oc.FileFormatError, match=r"changed: function.*assume_unchanged"):
        oc.sweep(tripled, **options)
    assert oc.sweep(doubled, **options).identical(result)
    assert oc.sweep(tripled, **options, assume_unchanged=True)["value"].item() == 2


@pytest.mark.parametrize("decorator", ["", "@functools.cache"])
def test_workers_never_run_another_copy_of_a_module(decorator, write, tmp_path):
    module = f"import functools\n{decorator}\ndef helper():\n    return 1\n"
    write("mine.py", module + "def measure(seed):\n    return helper()\n")
    code = """
        import pathlib, mine, outcross as oc
        path = pathlib.Path("mine.py")
        path.write_text(path.read_text().replace("return 1", "return 22"))
        print(oc.sweep(mine.measure)["value"].item())
    """
    done = python(code, cwd=tmp_path, check=False)
    assert "another version of mine.helper" in done.stderr if decorator else done.stdout == "1.0\n"


def test_a_change_in_an_imported_module_of_the_users_is_seen(write, tmp_path):
    code = """
        import mine, outcross as oc
        oc.sweep(lambda seed: mine.SETTINGS["scale"], out="r.nc")
    """
    write("mine.py", "SETTINGS = {'scale': 1}")
    python(code, cwd=tmp_path)
    write("mine.py", "SETTINGS = {'scale': 22}")
    assert "changed: function" in python(code, cwd=tmp_path, check=False).stderr


def test_an_unseeded_experiment_is_swept_with_its_own_seed(tmp_path):
    experiment = oc.Experiment(settings(seed=None, vary={}, replicates=1))
    result = oc.sweep(experiment, out=tmp_path / "r.nc")
    assert result["seed"].item() == experiment.population(0).seed
    again = oc.sweep(settings(seed=None, vary={}, replicates=1), out=tmp_path / "r.nc")
    assert again.identical(result)


def test_a_rule_that_the_founders_meet_is_reported():
    population = {"size": 50, "founders": 0, "mutation_rate": 0.01}
    with pytest.warns(UserWarning, match="6 of 6 replicates gave a warning.*met at generation 0"):
        oc.sweep(settings(population=population))


def test_ld_can_be_left_out_and_a_long_genome_says_so():
    long = settings(
        landscape={"model": "additive", "num_loci": 5000},
        population={"size": 20},
        stop={"max_generations": 1},
        vary={},
        replicates=1,
    )
    with pytest.warns(UserWarning, match="ld = false"):
        whole = oc.sweep(long)
    for brief in (oc.sweep(long, ld=False), oc.sweep(long | {"record": {"ld": False}})):
        xr.testing.assert_equal(brief, whole.drop_vars(["genome_wide_ld", "ld_per_pair"]))


@pytest.mark.skipif(sys.platform != "linux", reason="needs affinity masks")
def test_bound_threads_leave_the_process_its_cpus():
    code = (
        "import os, outcross as oc; print(len(os.sched_getaffinity(0)), oc.build_info()['threads'])"
    )
    assert python(code, OMP_PROC_BIND="true").stdout == python(code).stdout


@pytest.mark.parametrize(
    "variable",
    [
        "SLURM_CPUS_PER_TASK=1",
        "NSLOTS=1",
        "NCPUS=1",
        "PBS_NUM_PPN=1",
        "LSB_DJOB_NUMPROC=1",
        "LSB_MCPU_HOSTS=here 1 there 8",
    ],
)
def test_a_batch_systems_allocation_is_kept_to(variable, monkeypatch):
    monkeypatch.setenv(*variable.split("="))
    assert oc.build_info()["threads"] == 1
