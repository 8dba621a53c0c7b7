"""Diploids in experiment files, sweeps and the command."""

import numpy as np
import pytest

import outcross as oc
from support.models import state_of

PAIRS = np.array([[[0, 1, 1], [1, 0, 1]], [[0, 0, 0], [0, 0, 0]]])
RATES = {"selfing_rate": 0.5, "cloning_rate": 0.2}


def settings(**sections):
    given = {
        "landscape": {
            "model": "selection",
            "coefficients": [-1, 0.1, 0.2],
            "dominance": 0.1,
            "scale": "Linear",
        },
        "mating": {"model": "crossovers", "rate": 0.1, "diploid": True} | RATES,
        "population": {"size": 200},
        "stop": {"max_generations": 6},
        "record": {"observables": ["heterozygosity", "inbreeding_coefficient"]},
    }
    return (
        {"seed": 1}
        | given
        | {name: given[name] | own if name in given else own for name, own in sections.items()}
    )


def test_a_file_says_what_the_arguments_do():
    schedule = [
        {"generation": 2, "mating": {"selfing_rate": 1}},
        {"generation": 4, "mating": {"model": "reassortment"}},
    ]
    experiment = oc.Experiment(
        settings(landscape={"heterozygous_effects": 0.05}, schedule=schedule)
    )
    ours = experiment.population()
    landscape = oc.Landscape.from_selection_coefficients(
        [-1, 0.1, 0.2], dominance=0.1, scale="linear"
    )
    landscape += oc.Landscape(np.zeros(3), heterozygous_effects=0.05)
    changes = [
        oc.Change(2, mating=oc.Diploid(oc.Crossovers(0.1), selfing_rate=1, cloning_rate=0.2)),
        oc.Change(4, mating=oc.Diploid(oc.Reassortment(), **RATES)),
    ]
    plain = oc.Population(
        landscape, oc.Diploid(oc.Crossovers(0.1), **RATES), 200, seed=ours.seed, schedule=changes
    )
    for population in (ours, plain):
        population.evolve(6)
    assert state_of(ours) == state_of(plain)


def test_a_sweep_varies_selfing_and_opens_again(tmp_path):
    given = settings(
        mating={"cloning_rate": 0}, vary={"selfing_rate": [0, 1], "dominance": [0, 0.2]}
    )
    result = oc.sweep(given, replicates=2, workers=1, out=tmp_path / "a.nc")
    assert oc.load(tmp_path / "a.nc").equals(result)
    assert (result["inbreeding_coefficient"].sel(selfing_rate=1) > 0.8).all()
    assert (result["inbreeding_coefficient"].sel(selfing_rate=0) < 0.3).all()


def test_founders_from_a_file_keep_their_pairs_unless_told_otherwise(tmp_path):
    oc.io.write_individuals(oc.Individuals(PAIRS), path := tmp_path / "a.vcf")
    kept, mixed = (
        oc.Experiment(settings(population={"founders": own})).population().individuals()
        for own in (path, {"file": path, "pairs": "random"})
    )
    assert np.array_equal(kept.alleles, PAIRS)
    assert len(mixed) == 6
    with pytest.raises(ValueError, match='option ploidy needs pairs = "random"'):
        oc.Experiment(settings(population={"founders": {"file": path, "ploidy": 1}}))


HAPLOID = {"diploid": False, "selfing_rate": 0, "cloning_rate": 0}


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"mating": {"diploid": False}}, "selfing_rate needs diploid = true"),
        ({"mating": {"diploid": "yes"}}, "diploid"),
        ({"mating": {"ploidy": 2}}, "write diploid = true"),
        ({"population": {"ploidy": 2}}, "write diploid = true"),
        ({"mating": {"outcrossing_rate": 0.5}}, "outcrossing rate of 1"),
        ({"mating": HAPLOID}, "population is haploid"),
        ({"population": {"barcodes": 5}}, "diploid population cannot hold barcodes"),
        ({"schedule": [{"generation": 1, "mating": HAPLOID}]}, "cannot change"),
    ],
)
def test_what_does_not_fit_is_found_before_any_run(sections, message):
    with pytest.raises((ValueError, TypeError), match=message):
        oc.Experiment(settings(**sections))
