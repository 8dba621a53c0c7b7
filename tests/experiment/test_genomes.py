"""Experiment files with a genome in base pairs."""

import pickle

import numpy as np
import pytest
import tskit

import outcross as oc

TEXT = """\
seed = 1
[landscape]
model = "genome"
chromosomes = { chr1 = 1e4, X = 5000 }
[[landscape.selected]]
intervals = "exons.bed"
share = 0.5
coefficients = { distribution = "Gamma", mean = -0.05, shape = 0.3 }
dominance = { breaks = [-0.1], values = [0.1, 0.4] }
[[landscape.selected]]
intervals = { X = [[0, 10]] }
share = 0.1
coefficients = 0.02
[mating]
model = "crossovers"
diploid = true
map = "map.txt"
[population]
size = 30
mutation_rate = 1e-5
[stop]
max_generations = 40
[record]
genealogy = 5
ld = false
"""


@pytest.fixture
def experiment(write):
    write("exons.bed", "1\t100\t300\nchrX\t50\t150\n")
    write("map.txt", "chr bp cM\n1 0 0\n1 10000 10\nX 0 0\nX 5000 1\n")
    return lambda text=TEXT: oc.Experiment.from_file(write("genome.toml", text))


def test_its_rates_are_for_a_base_and_its_trees_are_finished(experiment, tmp_path):
    population = experiment().population()
    genome = population.mating.recombination.genome
    assert genome.chromosomes == {"chr1": 10_000, "X": 5000}
    assert np.bincount(genome.kinds, population.mutation_rate) == pytest.approx([15e-4, 1e-5])
    assert set(genome.dominance) == {0.1, 0.4, 0.5}
    rates = population.mating.recombination.rate
    assert rates[np.isfinite(rates)].sum() == pytest.approx(199e-5 + 149 * 2e-6)
    history = experiment().run(trees=tmp_path / "a.trees", out=tmp_path / "a.nc")
    trees = tskit.load(tmp_path / "a.trees")
    assert (trees.num_individuals, history.attrs["coalesced"]) == (5, 1)
    assert {own.metadata["kind"] for own in trees.mutations()} >= {-1}
    assert oc.load(tmp_path / "a.nc").equals(history)


def test_a_sweep_varies_it_and_a_run_repeats_any_replicate(experiment, tmp_path):
    varied = experiment(TEXT + '[vary]\n"landscape.selected.0.share" = [0.1, 0.9]\n')
    result = oc.sweep(varied, workers=1)
    (tmp_path / "exons.bed").unlink()
    alone = pickle.loads(pickle.dumps(varied)).run(landscape_selected_0_share=0.9)
    assert result["tmrca"].values.ravel()[1] == alone.attrs["tmrca"]


def test_the_contents_of_its_intervals_decide_its_seeds(experiment, write):
    before = experiment().population().seed
    write("exons.bed", "1\t100\t301\n")
    assert experiment().population().seed != before


def test_a_schedule_and_a_demography_keep_the_genome(experiment, write, tmp_path):
    model = "time_units: generations\ndemes:\n- {name: a, epochs: [{start_size: 9, end_time: 5},"
    write("model.yaml", model + " {start_size: 20, selfing_rate: 0.5}]}\n")
    text = TEXT.replace("size = 30", 'demography = "model.yaml"').replace(
        "max_generations = 40", ""
    )
    assert experiment(text).run().attrs["generations"] == 95
    changed = experiment(TEXT + "[[schedule]]\ngeneration = 3\nmating.selfing_rate = 0.9\n")
    first = changed.run(checkpoint=tmp_path / "a.npz")
    assert oc.load(tmp_path / "a.npz").mating.selfing_rate == 0.9
    assert changed.run(checkpoint=tmp_path / "a.npz").attrs["tmrca"] == first.attrs["tmrca"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("X = 5000", "X = 0", "line 2: the length of chromosome 'X'"),
        ("share = 0.5", "share = 5", "line 7: share must be between"),
        ("share = 0.5", "shares = 0.5", "line 7: unknown key 'shares'.*did you mean 'share'"),
        ("exons.bed", "genes.bed", "there is no file .*genes.bed"),
        ('map = "map.txt"', "rate = 1.2", "1 cM/Mb is 1e-8"),
        ('map = "map.txt"', "", "need either a rate or a map"),
        ("size = 30", "size = 30\nfounders = 0.5", "line 20: founders have no place"),
        ("size = 30", 'size = 30\nregulation = "ricker"\ngrowth_factor = 2', "give ancestral_size"),
        ("ld = false", "[[schedule]]\ngeneration = 3\nmutation_rate = 0", "line 27: a schedule"),
        ("ld = false", "[[schedule]]\ngeneration = 3\nmating.rate = 0", "change the rate of a"),
        ("genealogy = 5", "ancestral_size = 5", "line 24: ancestral_size needs genealogy"),
    ],
)
def test_errors_name_their_line(experiment, old, new, message):
    with pytest.raises(oc.FileFormatError, match=message):
        experiment(TEXT.replace(old, new))
