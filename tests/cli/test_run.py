"""`outcross run` keeps a finished history whatever fails after it, and takes any setting."""

import errno
import shutil

import numpy as np
import pytest
import tskit
import xarray as xr

import outcross as oc
from outcross._ancestry.tracing import Tracer
from outcross._saving import checkpoint
from support.experiments import TEXT

SHORT = TEXT.replace("entropy_decay = 0.3", "").replace("5000", "6")
WITH_GENEALOGY = SHORT + "[record]\ngenealogy = 5\n"
FULL_DISK = OSError(errno.ENOSPC, "No space left on device", "somewhere")


@pytest.mark.parametrize(
    ("owner", "name", "error", "sampled"),
    [
        (oc.io, "write_haplotypes", FULL_DISK, False),
        (oc.Haplotypes, "sample", MemoryError(), False),
        (Tracer, "trace", MemoryError("the genealogy has outgrown memory"), True),
        (tskit.TreeSequence, "dump", FULL_DISK, True),
        (checkpoint, "write", FULL_DISK, False),
    ],
)
def test_the_history_outlives_a_later_failure(
    outcross, write, tmp_path, monkeypatch, owner, name, error, sampled
):
    sound = getattr(owner, name)

    def failing(*arguments, **options):
        if name == "write_haplotypes" and arguments[0].size < 3:  # The trial before the run
            return sound(*arguments, **options)
        raise error

    write("e.toml", WITH_GENEALOGY)
    monkeypatch.setattr(owner, name, failing)
    output = outcross("run e.toml --sample s.vcf --checkpoint c.npz", fails=True)
    assert "the history is in e.nc" in output
    assert xr.load_dataset(tmp_path / "e.nc").sizes["generation"] == 7
    assert (tmp_path / "s.vcf").exists() == sampled


def test_the_history_is_on_disk_before_the_genealogy_is_traced(
    outcross, write, tmp_path, monkeypatch
):
    """A process that runs out of memory may be killed, with no chance to save anything."""
    trace, stored = Tracer.trace, []

    def looking(*arguments):
        stored.append(xr.load_dataset(tmp_path / "e.nc"))
        trace(*arguments)

    write("e.toml", WITH_GENEALOGY)
    monkeypatch.setattr(Tracer, "trace", looking)
    outcross("run e.toml")
    final = xr.load_dataset(tmp_path / "e.nc")
    assert final.equals(stored[0])
    assert "tmrca" in final.attrs


def test_a_sample_that_cannot_be_written_is_refused_before_the_run(
    outcross, write, tmp_path, monkeypatch
):
    write("founders.csv", "marker,a,b,c\nlocus one,0,1,1\nlocus two,1,0,1\n")
    text = SHORT.replace("num_loci = 30", "").replace("300", '300\nfounders = "founders.csv"')
    write("e.toml", text)
    assert "locus name 'locus one'" in outcross("run e.toml --sample s.vcf", fails=True)
    with monkeypatch.context() as patch:
        patch.setattr(shutil, "disk_usage", lambda path: type("Usage", (), {"free": 99}))
        assert "the disk has" in outcross("run e.toml --sample s.csv", fails=True)
    assert not list(tmp_path.glob("*.nc"))
    outcross("run e.toml --sample s.csv")
    assert oc.io.read_haplotypes(tmp_path / "s.csv").loci.names == ("locus one", "locus two")


def test_an_error_in_python_brings_the_history(write):
    experiment = oc.Experiment.from_file(write("e.toml", SHORT))
    with pytest.raises(ZeroDivisionError) as caught:
        experiment.run(outcrossing_rate=0.1, at_end=lambda population: 1 / 0)
    assert caught.value.history.identical(experiment.run(outcrossing_rate=0.1))


@pytest.mark.parametrize(
    "setting",
    [
        "record.every=2",
        "every=2",
        "Record.Every=2",
        "record.ld=false",
        "histories=true",
        "population.size=50",
        "SIZE=50",
        "landscape.seed=4",
        "stop.max_generations=3",
        "mating.outcrossing_rate=0.7",
    ],
)
def test_run_takes_every_setting_that_sweep_does(outcross, write, tmp_path, setting):
    write("e.toml", SHORT)
    outcross(f"run e.toml --set {setting} --out one.nc")
    name, value = setting.split("=")
    overrides = {
        name: {"true": True, "false": False}.get(value) if value.isalpha() else float(value)
    }
    experiment = oc.Experiment.from_file(tmp_path / "e.toml", overrides=overrides)
    expected = experiment.run(**{name: values[0] for name, values in experiment.vary.items()})
    assert xr.load_dataset(tmp_path / "one.nc").equals(expected)
    assert (expected.sizes["generation"] == 4) == (value in ("2", "3"))


LONG_GENOME = "run long-genome.toml --set max_generations=40 --set size=200"


@pytest.mark.filterwarnings("default:only .* sites in all.vcf.gz vary")
def test_the_segregating_sites_alone_are_saved(outcross, tmp_path):
    assert "--sample sample.vcf --segregating" in outcross("new long-genome")
    assert "of the 100,000 sites in all.vcf.gz vary" in outcross(
        f"{LONG_GENOME} --sample all.vcf.gz --sample-size 10"
    )
    output = outcross(f"{LONG_GENOME} --sample few.vcf --sample-size 10 --segregating")
    few, everything = (oc.io.read_haplotypes(tmp_path / name) for name in ("few.vcf", "all.vcf.gz"))
    assert f"10 genotypes at {few.num_loci} segregating sites" in output
    assert " vary" not in output
    assert few.loci.names == everything.segregating().loci.names
    assert (few.alleles == everything.segregating().alleles).all()


def test_a_sample_without_a_segregating_site_is_saved_all_the_same(outcross, tmp_path):
    outcross("new long-genome")
    output = outcross(f"{LONG_GENOME} --set genomic_mutation_rate=0 --sample s.vcf --segregating")
    assert "no site segregates" in output
    assert oc.io.read_haplotypes(tmp_path / "s.vcf").alleles.shape == (100, 1)
    assert "--segregating needs --sample" in outcross(f"{LONG_GENOME} --segregating", fails=True)


def test_trajectories_are_exported_in_long_form(outcross, tmp_path):
    outcross("new long-genome")
    outcross(f"{LONG_GENOME} --set record.min_frequency=0.02 --out a.nc")
    outcross("show a.nc --csv a.csv --long")
    long = oc.observables.trajectory_table(oc.load(tmp_path / "a.nc"))
    assert len(long) > 10
    assert (np.loadtxt(tmp_path / "a.csv", delimiter=",", skiprows=1) == long.to_numpy()).all()
    assert "--long needs --csv" in outcross("show a.nc --long", fails=True)


def test_sequences_are_whole_with_or_without_segregating(outcross, tmp_path):
    outcross("new long-genome")
    outcross(f"{LONG_GENOME} --set size=10 --sample a.fasta --sample-size 4")
    outcross(f"{LONG_GENOME} --set size=10 --sample b.fasta --sample-size 4 --segregating")
    assert (tmp_path / "a.fasta").read_text() == (tmp_path / "b.fasta").read_text()
