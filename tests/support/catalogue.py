"""Models of stdpopsim's, and what is measured to compare its engines."""

import warnings

import numpy as np
import stdpopsim

import outcross.stdpopsim  # noqa: F401  # It registers the engine.

MODELS = {
    f"{species.id}/{model.id}": model
    for species in stdpopsim.all_species()
    for model in species.demographic_models
}
LENGTH = 100_000
EXONS = np.array([[start, start + 5000] for start in range(0, LENGTH, 19_000)])


def simulate(engine, *arguments, **options):
    """Without the warnings about scaling and rates, which other tests look at."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return stdpopsim.get_engine(engine).simulate(*arguments, **options)


def contig_of(mutation_rate=1e-7, recombination_rate=1e-7, length=LENGTH, ploidy=2):
    return stdpopsim.Contig.basic_contig(
        length=length,
        mutation_rate=mutation_rate,
        recombination_rate=recombination_rate,
        ploidy=ploidy,
    )


def dfe_of(*shares_and_types):
    shares, types = map(list, zip(*shares_and_types, strict=True))
    return stdpopsim.DFE(
        id="own", description="", long_description="", mutation_types=types, proportions=shares
    )


def kind(code, *arguments, **options):
    return stdpopsim.MutationType(
        distribution_type=code, distribution_args=list(arguments), **options
    )


def neutral_case(model, first_size, least_size=10):
    """A contig, samples, and a scaling that leaves these sizes and a generation for each deme."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        graph = model.model.to_demes()
    epochs = [epoch for deme in graph.demes for epoch in deme.epochs]
    smallest = min(min(own.start_size, own.end_size) for own in epochs)
    first = max(own.start_size for own in epochs if own.start_time == np.inf)
    shortest = min(deme.time_span for deme in graph.demes)
    samples = {own.name: 2 for own in model.populations if own.allow_samples}
    contig = contig_of(50 / first / LENGTH, 20 / first / LENGTH)
    return contig, samples, min(smallest / least_size, first / first_size, shortest)


def divergences(trees):
    """Within and between the sampled populations."""
    groups = [own for own in map(trees.samples, range(trees.num_populations)) if len(own)]
    return trees.divergence(groups, np.transpose(np.triu_indices(len(groups))).tolist())


def two_demes():
    """Harmful, partly recessive and beneficial mutations, in two demes that split and migrate."""
    contig = contig_of(5e-7, 5e-8)
    recessive = {"dominance_coeff_list": [0.05, 0.4], "dominance_coeff_breaks": [-0.05]}
    mixture = dfe_of(
        (0.3, kind("f", 0)),
        (0.4, kind("g", -0.05, 0.3, **recessive)),
        (0.29, kind("ln", -4.5, 1)),
        (0.01, kind("e", 0.03)),
    )
    contig.add_dfe(EXONS, mixture)
    model = stdpopsim.IsolationWithMigration(200, 200, 80, 150, 0.001, 0.004)
    return model, contig, {"pop1": 10, "pop2": 10}, {}


def out_of_africa():
    humans = stdpopsim.get_species("HomSap")
    contig = contig_of(2.35e-8, 1e-8)
    contig.add_dfe(EXONS, humans.get_dfe("Gamma_K17"))
    contig.add_dfe(np.array([[38_000, 38_500]]), humans.get_dfe("PosNeg_R24"))
    model = humans.get_demographic_model("OutOfAfrica_3G09")
    return model, contig, {"YRI": 10, "CEU": 10}, {"slim_scaling_factor": 20}


def sweep():
    """It begins from standing variation, in one of two demes."""
    contig = contig_of(5e-7, 2e-7)
    contig.add_single_site("target", LENGTH // 2)
    events = stdpopsim.selective_sweep(
        "target",
        "pop1",
        mutation_generation_ago=200,
        start_generation_ago=160,
        end_generation_ago=40,
        selection_coeff=0.06,
        dominance_coeff=0.4,
        min_freq_at_start=0.03,
        min_freq_at_end=0.2,
        globally_adaptive=False,
    )
    model = stdpopsim.IsolationWithMigration(400, 400, 200, 300, 0.002, 0.002)
    options = {"extended_events": events, "slim_scaling_factor": 2, "slim_burn_in": 1}
    return model, contig, {"pop1": 20, "pop2": 20}, options


def measured(case, engine, seed, **more):
    *arguments, options = case()
    trees = simulate(engine, *arguments, seed=seed, **options, **more)
    return (
        of_a_sweep(trees)
        if case is sweep
        else of_selection(trees, 1100 if case is two_demes else 41_000)
    )


def _sampled(trees):
    return [own for own in map(trees.samples, range(trees.num_populations)) if len(own)]


def of_selection(trees, half):
    """As a script for the SLiM engine reads them. Half of the run lies within `half` ago."""
    rows = [
        (
            stdpopsim.selection_coeff_from_mutation(trees, mutation),
            tree.num_samples(mutation.node) / trees.num_samples,
            mutation.time,
        )
        for tree in trees.trees()
        for mutation in tree.mutations()
    ]
    effects, shares, times = np.transpose(rows)
    is_neutral, varies, is_rare = np.abs(effects) < 1e-12, shares < 1, shares < 0.06
    return {
        "diversity": trees.diversity(),
        "rare neutral alleles": np.sum(is_neutral & is_rare),
        "common neutral alleles": np.sum(is_neutral & varies & ~is_rare),
        "rare selected alleles": np.sum(~is_neutral & is_rare),
        "common selected alleles": np.sum(~is_neutral & varies & ~is_rare),
        "F_ST": trees.Fst(_sampled(trees)),
        "LD between distant exons": _linkage(trees, EXONS[:2], EXONS[3:]),
        "load": -np.sum(np.minimum(effects, 0) * shares * varies),
        "late beneficial substitutions": np.sum((effects > 0) & ~varies & (times < half)),
    }


def _linkage(trees, *groups):
    """σ_d² between the sites of two groups of exons."""
    alleles, sides = (trees.genotype_matrix() > 0).astype(float), []
    for exons in groups:
        own = alleles[np.searchsorted(exons.ravel(), trees.sites_position, "right") % 2 == 1]
        sides.append(own - own.mean(axis=1, keepdims=True))
    return np.sum((sides[0] @ sides[1].T) ** 2) / max(np.prod([np.sum(s**2) for s in sides]), 1e-9)


def of_a_sweep(trees):
    tree, groups = trees.at(LENGTH // 2), _sampled(trees)
    (site,) = [own for own in tree.sites() if own.position == LENGTH // 2] or [None]
    carriers = set() if site is None else set(tree.samples(site.mutations[0].node))
    near = trees.diversity(groups[0], windows=[0, 45_000, 55_000, LENGTH])[1]
    return {
        "frequency at home": len(carriers & set(groups[0])),
        "frequency abroad": len(carriers & set(groups[1])),
        "diversity near it": near,
        "F_ST": trees.Fst(groups),
    }
