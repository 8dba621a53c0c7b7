import numpy as np
import pytest

import outcross as oc
from support.experiments import TEXT, settings
from support.models import state_of


def test_a_replicate_depends_on_its_values_and_not_on_their_spelling(write):
    varied = oc.Experiment.from_file(write("e.toml", TEXT))
    fixed = oc.Experiment(
        settings(
            vary={},
            mating={"model": "reassortment", "outcrossing_rate": 0.4},
            population={"size": 3e2, "mutation_rate": 0},
        )
    )
    assert state_of(varied.population(2, outcrossing_rate=0.4)) == state_of(fixed.population(2))
    populations = [varied.population(k, outcrossing_rate=r) for k in (0, 1) for r in (0.1, 0.4)]
    assert len({population.landscape.seed for population in populations}) == 4
    pinned = oc.Experiment(settings(landscape=settings()["landscape"] | {"seed": 7}, vary={}))
    assert {pinned.population(k).landscape.seed for k in range(3)} == {7}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_windows_files_read_like_clean_ones(write, encoding):
    saved = write("e.toml", "# größe\r\n" + TEXT.upper().replace("\n", "\r\n"), encoding)
    assert oc.Experiment.from_file(saved).vary == {"outcrossing_rate": [0.1, 0.4]}


def test_files_are_found_beside_the_experiment(write):
    write("cross.csv", "marker,p1,p2\na,A,B\nb,A,B\nc,A,B\n")
    write("map.csv", "marker,chr,pos\na,1,0\nx,1,5\nb,1,20\nc,2,0\n")
    write("effects.csv", "locus1,locus2,value\nb,,0.1\na,c,0.2\n")
    text = """
        landscape = {model = "effects", file = "effects.csv"}
        mating = {model = "crossovers", map = "map.csv"}
        population = {size = 100, founders = {file = "cross.csv", alleles = ["B", "A"]}}
        stop.fixation = true
    """
    population = oc.Experiment.from_file(write("e.toml", text)).population()
    assert population.landscape.additive.tolist() == [0, 0.1, 0]
    assert population.landscape.couplings[2, 0] == 0.2
    assert population.mating.rate.tolist() == [0.2, np.inf]
    assert population.haplotypes().alleles.tolist() == [[1, 1, 1], [0, 0, 0]]


def test_mutation_terms_and_a_schedule(write):
    text = """
        [landscape]
        model = "additive"
        num_loci = 4
        effects = 0.1
        terms = [{loci = [0, 1, 2], value = 1.0}]
        [mating]
        model = "reassortment"
        [population]
        size = 100
        founders = 0
        mutation_rate = [0.1, 0, 0, 0]
        [stop]
        max_generations = 9
        [[schedule]]
        generation = 2
        size = 500
        landscape.effects = -0.2
        mating = {model = "crossovers", rate = 0.5}
    """
    population = oc.Experiment.from_file(write("e.toml", text)).population()
    assert population.mean_fitness == pytest.approx(-1.4)
    population.evolve(3)
    assert (population.size, population.mating.rate) == (500, 0.5)
    assert population.landscape.fitness([[1, 1, 1, 1]]) == pytest.approx(0.2)
    assert (population.allele_frequencies > 0).tolist() == [True, False, False, False]


def test_a_checkpoint_resumes_its_own_run_only(tmp_path):
    path = tmp_path / "state.npz"
    brief = oc.Experiment(settings(vary={}, stop={"entropy_decay": 0.3, "max_generations": 10}))
    with pytest.warns(oc.GenerationCapWarning):
        brief.run(checkpoint=path)
    whole = oc.Experiment(settings(vary={}))
    assert whole.run(checkpoint=path).equals(whole.run())
    with pytest.raises(oc.FileFormatError, match="another experiment"):
        whole.run(1, checkpoint=path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("num_loci", "num_locus", "line 6: unknown key 'num_locus'.*did you mean 'num_loci'"),
        ("[population]", "[populaton]", "line 13.*did you mean 'population'"),
        ('"random"', '"randm"', "line 5.*did you mean 'random'"),
        ("size = 300", "size = 10.5", "line 14: size must be a whole number, got 10.5"),
        ("size = 300", "Size = -3", "line 14: size must be at least 1"),
        ("size = 300", "", r"line 13: \[population\] needs size"),
        ("size = 300", "size = 300\nseed = 2", "line 15.*top of the file"),
        ("size = 300", 'size = 300\nfounders = "absent.csv"', "no file.*absent.csv"),
        ("= 0.3", "= 0,3", "line 17.*without commas"),
        ("= 0.3", "= nan", "line 17: entropy_decay.*nan"),
        ('"reassortment"', '"reassortment"\nrate = 0.1', "line 12.*does not apply"),
        ('"reassortment"', '"crossovers"', "either a rate or a map"),
        ("[0.1, 0.4]", "[0.1, 1.4]", "line 21: outcrossing_rate must be between 0 and 1, got 1.4"),
        ("[0.1, 0.4]", "[0.1, 0.1]", "line 21.*twice"),
        ("[0.1, 0.4]", "[]", "line 21.*one or more"),
        ("[0.1, 0.4]", "0.1", "line 21.*list of values"),
        ("outcrossing_rate", "outcrosing_rate", "line 21.*did you mean 'outcrossing_rate'"),
        ("replicates = 3", "replicates = 1e9", "too many"),
    ],
)
def test_errors_name_the_file_and_line(write, old, new, message):
    with pytest.raises(oc.FileFormatError, match=f"e.toml.*{message}"):
        oc.Experiment.from_file(write("e.toml", TEXT.replace(old, new)))


ECOLOGY = {
    "seed": 1,
    "landscape": {"model": "additive", "num_loci": 3, "effects": 0, "baseline": -0.5},
    "mating": {"model": "reassortment"},
    "population": {
        "size": [100, 200],
        "initial_size": [10, 0],
        "migration_rate": 0.1,
        "regulation": "Beverton-Holt",
        "growth_factor": {"per_deme": [2, 3]},
        "feedback_strength": 0.2,
    },
    "stop": {"census_at_least": 40},
    "schedule": [
        {"generation": 50, "feedback_target": 0.1},
        {"generation": 60, "feedback": "none"},
    ],
}


def test_regulation_and_feedback_are_read():
    world = oc.Experiment(ECOLOGY).population()
    assert world.regulation == oc.PerDeme([oc.BevertonHolt(2), oc.BevertonHolt(3)])
    assert (list(world.deme_census), world.mean_fitness) == ([10, 0], -0.5)
    assert world.feedback == oc.FrequencyDependence(0.2)
    assert world.schedule == (
        oc.Change(50, feedback=oc.FrequencyDependence(0.2, 0.1)),
        oc.Change(60, switch_off="feedback"),
    )


def test_a_sweep_counts_extinctions():
    result = oc.sweep(ECOLOGY, vary={"baseline": [-2, 0]}, replicates=3, histories=True, workers=1)
    assert result["status"].values.tolist() == [["extinct"] * 3, ["ok"] * 3]
    assert result["stop_rule_met"].values.tolist() == [[False] * 3, [True] * 3]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"growth_factor": 2}, "needs a regulation"),
        ({"regulation": "ricker"}, "needs a growth_factor"),
        ({"regulation": "riker", "growth_factor": 2}, "ricker"),
        ({"feedback": "frequency_dependence"}, "needs a feedback_strength"),
        ({"feedback": len}, "holds no code"),
    ],
)
def test_half_a_regulation_or_feedback_is_refused(keys, message):
    with pytest.raises((TypeError, ValueError), match=message):
        oc.Experiment(settings(population={"size": 100} | keys))
