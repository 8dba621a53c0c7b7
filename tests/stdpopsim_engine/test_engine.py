"""What the engine for stdpopsim takes, gives and refuses."""

import msprime
import numpy as np
import pytest
import stdpopsim
import tskit
from click.testing import CliRunner
from scipy import stats

import outcross as oc
from outcross._cli import main
from outcross.stdpopsim import _contig
from support import catalogue
from support.catalogue import contig_of, dfe_of, kind
from support.processes import python
from support.stats import assert_close

HUMANS, FLIES = map(stdpopsim.get_species, ["HomSap", "DroMel"])
SPLIT = stdpopsim.IsolationWithMigration(600, 600, 500, 400, 0.001, 0.001)


def simulate(contig=None, samples=None, model=SPLIT, **options):
    options = {"seed": 1, "scaling_factor": 10, "burn_in": 1} | options
    engine = stdpopsim.get_engine("outcross")
    return engine.simulate(
        model, contig or contig_of(), samples or {"pop1": 3, "pop2": 2}, **options
    )


def selected(ploidy=2):
    contig = contig_of(2e-6, length=3000, ploidy=ploidy)
    steps = {"dominance_coeff_list": [0.1, 0.4], "dominance_coeff_breaks": [-0.001]}
    contig.add_dfe(
        np.array([[1000, 2000]]), dfe_of((0.3, kind("f", 0)), (0.7, kind("e", -0.001, **steps)))
    )
    return contig


def sweeping(**changes):
    contig = contig_of()
    contig.add_single_site("target", 500)
    options = {"population": "pop1", "mutation_generation_ago": 300, "selection_coeff": 0.05}
    events = stdpopsim.selective_sweep("target", **(options | {"min_freq_at_end": 0.9} | changes))
    return {"contig": contig, "extended_events": events}


def assert_same(first, second):
    first.tables.assert_equals(second.tables, ignore_provenance=True)


@pytest.mark.slow
@pytest.mark.parametrize("name", catalogue.MODELS)
def test_every_model_of_the_catalogue_runs_and_has_its_samples(name):
    model = catalogue.MODELS[name]
    contig, samples, scaling = catalogue.neutral_case(model, 10, 2.5)
    trees = catalogue.simulate(
        "outcross", model, contig, samples, seed=1, scaling_factor=scaling, burn_in=0
    )
    assert [own.metadata["name"] for own in trees.populations()] == [
        own.name for own in model.populations
    ]
    for index, own in enumerate(model.populations):
        times = trees.nodes_time[trees.samples(index)]
        assert len(times) == 2 * samples.get(own.name, 0)
        assert np.all(np.abs(times - (own.default_sampling_time or 0)) <= scaling / 2 + 1e-9)
    assert {tree.num_roots for tree in trees.trees()} == {1}


@pytest.mark.parametrize(
    "dfe", [own for species in stdpopsim.all_species() for own in species.dfes], ids=lambda d: d.id
)
def test_every_dfe_of_the_catalogue_keeps_its_shares(dfe):
    contig = contig_of(1e-8, length=1000)
    contig.add_dfe(np.array([[0, 1000]]), dfe)
    genome = _contig.translated(contig, 2, [], 10, 10, 1).genome
    pairs = zip(dfe.proportions, dfe.mutation_types, strict=True)
    shares = [share for share, own in pairs if share and not own.is_neutral]
    assert np.bincount(genome.kinds, genome.mutation_rates) / 2e-5 == pytest.approx(shares)


@pytest.mark.parametrize(
    ("given", "law", "sign"),
    [
        (kind("e", -0.002), stats.expon(scale=0.002), -1),
        (kind("g", -0.01, 0.2), stats.gamma(0.2, scale=0.05), -1),
        (kind("n", 0.001, 0.002), stats.norm(0.001, 0.002), 1),
        (kind("w", 0.001, 2), stats.weibull_min(2, scale=0.001), 1),
        (kind("u", -1e-05, 0.002), stats.uniform(-1e-5, 0.00201), 1),
        (kind("lp", -7, 0.5), stats.lognorm(0.5, scale=np.exp(-7)), 1),
        (kind("ln", -7, 2), stats.lognorm(2, scale=np.exp(-7)), -1),
    ],
)
def test_each_distribution_is_scaled(given, law, sign):
    contig = contig_of(1e-8)
    contig.add_dfe(np.array([[0, 100_000]]), dfe_of((1, given)))
    genome, levels = _contig.translated(contig, 5, [], 10, 10, 1).genome, np.array([0.1, 0.5, 0.9])
    below = [
        genome.mutation_rates[sign * genome.coefficients < 5 * s].sum() for s in law.ppf(levels)
    ]
    assert_close(np.divide(below, 5e-3), levels, np.sqrt(levels * (1 - levels) / 2**18))


def test_dominance_goes_by_the_unscaled_coefficient_and_crossovers_saturate():
    genome = _contig.translated(selected(), 10, [], 10, 10, 1).genome
    assert np.array_equal(genome.dominance, np.where(genome.coefficients < -0.01, 0.1, 0.4))
    contig = contig_of(recombination_rate=0.1, length=2)
    contig.add_dfe(np.array([[0, 2]]), dfe_of((1, kind("f", -0.1))))
    rate = oc.Crossovers(_contig.translated(contig, 3, [], 10, 10, 1).genome).rate.max()
    assert -np.expm1(-2 * rate) / 2 == pytest.approx((1 - 0.8**3) / 2)


@pytest.mark.parametrize("ploidy", [1, 2])
def test_the_result_reads_like_the_slim_engines(ploidy, tmp_path):
    simulate(selected(ploidy), {"pop2": 20, "pop1": 30}).dump(tmp_path / "a.trees")
    trees = tskit.load(tmp_path / "a.trees")
    assert trees.individuals_population.tolist() == [0] * 30 + [1] * 20
    assert [own.nodes.tolist() for own in trees.individuals()] == trees.samples().reshape(
        -1, ploidy
    ).tolist()
    assert trees.time_units == "generations"
    types = {
        number: (dfe["id"], own["is_neutral"])
        for dfe in trees.metadata["stdpopsim"]["DFEs"]
        for own in dfe["mutation_types"]
        for number in own["slim_mutation_type_id"]
    }
    found = set()
    for mutation in trees.mutations():
        own = mutation.metadata["mutation_list"][-1]
        effect = stdpopsim.selection_coeff_from_mutation(trees, mutation)
        is_inside = 1000 <= trees.sites_position[mutation.site] < 2000
        home = "recapitation" if mutation.time > 1000 else "own" if is_inside else "neutral"
        assert types[own["mutation_type"]] == (home, own["selection_coeff"] == 0)
        assert effect == pytest.approx(own["selection_coeff"], abs=1e-8)
        assert effect == 0 or own["mutation_type"] == (3 if effect < -0.01 else 4)
        assert mutation.derived_state == "ACGT"[own["nucleotide"]]
        found.add(own["mutation_type"])
    assert found >= {0, 1, 3, 4}
    assert (5 in found) == (trees.mutations_time.max() > 1000)


def test_alleles_can_be_stacked_numbers():
    contig = contig_of(1e-3, length=100)
    plain, numbered = simulate(contig), simulate(contig, keep_mutation_ids_as_alleles=True)
    assert np.array_equal(plain.mutations_node, numbered.mutations_node)
    assert (numbered.mutations_parent >= 0).any()
    for own in numbered.mutations():
        above = [] if own.parent < 0 else [numbered.mutation(own.parent).derived_state]
        assert own.derived_state == ",".join([*above, str(own.id)])
        assert len(own.metadata["mutation_list"]) == own.derived_state.count(",") + 1


def test_ancient_samples_come_first_and_the_run_ends_with_the_youngest():
    sets = [msprime.SampleSet(2, "pop2", 100), msprime.SampleSet(3, "ancestral", 2000)]
    trees = simulate(samples=sets)
    assert trees.individuals_time.tolist() == [2000] * 3 + [100] * 2
    assert trees.individuals_population.tolist() == [2] * 3 + [1] * 2
    assert trees.metadata["outcross"]["generations"] == 190 + 60


def test_a_part_of_a_chromosome_keeps_its_coordinates_and_masks_trim_it():
    options = {"left": 20_000_000, "right": 20_100_000, "mutation_rate": 1e-6}
    for masks, kept in (
        ({}, [20_000_000, 20_100_000]),
        ({"exclusion_mask": [(0, 20_040_000)]}, [20_040_000, 20_100_000]),
        ({"inclusion_mask": [(20_010_000, 20_060_000)]}, [20_010_000, 20_060_000]),
    ):
        contig = HUMANS.get_contig("chr22", **options, **masks)
        contig.add_dfe(np.array([[20_050_000, 20_060_000]]), dfe_of((1, kind("f", -1e-4))))
        trees = simulate(contig)
        assert trees.sequence_length == HUMANS.genome.get_chromosome("22").length
        assert [trees.edges_left.min(), trees.edges_right.max()] == kept
        assert kept[0] <= trees.sites_position[0] < trees.sites_position[-1] < kept[1]
        effects = [stdpopsim.selection_coeff_from_mutation(trees, own) for own in trees.mutations()]
        places = trees.sites_position[trees.mutations_site][np.flatnonzero(effects)]
        assert set(places // 10_000) == {2005}


def test_threads_and_spellings_change_nothing():
    slims = {"scaling_factor": None, "burn_in": None, "slim_scaling_factor": 10, "slim_burn_in": 1}
    first = simulate(selected(), threads=1)
    assert_same(first, simulate(selected(), threads=2, slim_path="slim", verbosity=0, **slims))
    assert simulate(selected(), dry_run=True) is None
    drawn = simulate(seed=None)
    assert_same(drawn, simulate(seed=drawn.metadata["outcross"]["seed"]))


def test_a_rejected_sweep_restarts_from_a_copy(monkeypatch):
    steps, evolve = [], oc.Metapopulation.evolve

    def noted(self, generations):
        steps.extend(range(self.generation, self.generation + generations))
        evolve(self, generations)

    monkeypatch.setattr(oc.Metapopulation, "evolve", noted)
    trees = simulate(samples={"pop1": 60}, **sweeping(selection_coeff=0.03))
    attempts = trees.metadata["outcross"]["attempts"]
    assert (steps.count(0), steps.count(69), steps.count(70)) == (1, 1, attempts)
    assert attempts > 1
    (mutation,) = trees.site(position=500).mutations
    assert mutation.time == 300
    assert trees.at(500).num_samples(mutation.node) >= 0.9 * 120


@pytest.mark.parametrize("stop", [3, 12, 40])
def test_an_interrupted_run_resumes_to_the_same_trees(stop, tmp_path, monkeypatch):
    options = sweeping(selection_coeff=0.03) | {"checkpoint_interval": 0}
    options["samples"] = [msprime.SampleSet(2, "pop1", time) for time in (0, 200, 350)]
    expected, evolve, calls = simulate(**options), oc.Metapopulation.evolve, []

    def interrupted(self, generations):
        calls.append(self.generation)
        if len(calls) == stop:
            raise KeyboardInterrupt
        evolve(self, generations)

    monkeypatch.setattr(oc.Metapopulation, "evolve", interrupted)
    with pytest.raises(KeyboardInterrupt):
        simulate(checkpoint=tmp_path / "run.npz", **options)
    assert_same(simulate(checkpoint=tmp_path / "run.npz", **options), expected)
    assert calls[stop] == min(calls[stop - 1], 70) > 0
    calls.clear()
    assert_same(simulate(checkpoint=tmp_path / "run.npz", **options), expected)
    assert not calls


@pytest.mark.parametrize(
    "other",
    [
        {"seed": 2},
        {"samples": {"pop1": 1}},
        {"contig": contig_of(2e-7)},
        {"burn_in": 2},
        {"model": stdpopsim.IsolationWithMigration(600, 600, 510, 400, 0.001, 0.001)},
    ],
)
def test_a_checkpoint_of_another_run_is_left_alone(other, tmp_path):
    simulate(checkpoint=(path := tmp_path / "run.npz"))
    before = path.read_bytes()
    with pytest.raises(oc.FileFormatError, match="checkpoint of another model"):
        simulate(checkpoint=path, **other)
    assert path.read_bytes() == before


def test_it_shows_progress(capsys):
    simulate(progress=True)
    assert "/100" in capsys.readouterr().err


def test_it_warns_of_what_may_change_the_result():
    with pytest.warns(UserWarning, match="size of pop2 falls to 25"):
        simulate(scaling_factor=20)
    with pytest.warns(UserWarning, match="migration rates add up to more than 1"):
        simulate(model=stdpopsim.IsolationWithMigration(600, 600, 500, 400, 0.5, 0.2))
    with pytest.warns(UserWarning, match="model has mutation rate 2.35e-08"):
        simulate(None, {"YRI": 1}, catalogue.MODELS["HomSap/OutOfAfrica_3G09"], dry_run=True)


def with_eidos():
    contig, own = contig_of(), kind("u", 0, 1)
    own.distribution_args = ["return system('date');"]
    contig.add_dfe(np.array([[0, 9]]), dfe_of((1, own)))
    return contig


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            lambda: {"contig": FLIES.get_contig("2L", use_species_gene_conversion=True)},
            "no gene conversion",
        ),
        (lambda: {"contig": stdpopsim.get_species("EscCol").get_contig("Chromosome")}, "bacterial"),
        (lambda: {"contig": contig_of(ploidy=4)}, "not ploidy 4"),
        (lambda: {"contig": with_eidos()}, "cannot run Eidos"),
        (lambda: {"slim_script": True}, "runs no SLiM"),
        (lambda: {"logfile": "log.csv"}, "runs no SLiM"),
        (lambda: {"slim_scaling_factor": 3}, "give only one"),
        (lambda: {"scaling_factor": 0}, "scaling_factor must be finite and at least"),
        (lambda: {"burn_in": "long"}, "burn_in must be a number"),
        (lambda: {"scaling_factor": 1000}, "falls to 0.5, which cannot be simulated"),
        (lambda: {"samples": {"pop2": 51}}, "51 individuals are wanted from pop2, .* it has 50"),
        (lambda: {"samples": [msprime.SampleSet(1, "pop2", 900)]}, "it has 0 at that time"),
        (lambda: {"samples": {"pop1": 0}}, "at least one individual"),
        (lambda: {"samples": 5}, "samples must be {population: individuals}"),
        (lambda: {"seed": None, "checkpoint": "run.npz"}, "a checkpoint needs a seed"),
        (lambda: sweeping() | {"contig": contig_of()}, "add it with add_single_site"),
        (lambda: sweeping(population="YRI"), "the populations are pop1, pop2, ancestral"),
        (lambda: sweeping(mutation_generation_ago=900), "pop1 does not exist at the time"),
        (lambda: sweeping(mutation_generation_ago=2), "ends before it starts"),
        (lambda: sweeping(selection_coeff=0) | {"max_attempts": 5}, "none of 5 attempts"),
    ],
)
def test_what_it_cannot_do_is_refused(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        simulate(**options())


@pytest.mark.filterwarnings("ignore")
def test_the_command_is_stdpopsims_own(tmp_path):
    ours = f"--scaling-factor 100 --burn-in 1 --threads 1 --checkpoint {tmp_path / 'run.npz'} -q"
    theirs = f"HomSap -L 50000 --dfe Gamma_K17 -s 3 -o {tmp_path / 'a.trees'} pop_0:4"
    python(f"from outcross._cli import main; main({['stdpopsim', *f'{ours} {theirs}'.split()]})")
    contig = HUMANS.get_contig(length=50_000)
    contig.add_dfe(np.array([[0, 50_000]]), HUMANS.get_dfe("Gamma_K17"))
    model = stdpopsim.PiecewiseConstantSize(HUMANS.population_size)
    expected = simulate(contig, {"pop_0": 4}, model, seed=3, scaling_factor=100)
    assert_same(tskit.load(tmp_path / "a.trees"), expected)
    assert "--scaling-factor Q" in CliRunner().invoke(main, ["stdpopsim", "--help"]).output


def test_without_the_extra_the_error_names_it():
    code = "import sys; sys.modules['stdpopsim'] = None\n"
    code += "from outcross._cli import main; main(['stdpopsim'])"
    assert "pip install 'outcross[stdpopsim]'" in python(code, check=False).stderr
