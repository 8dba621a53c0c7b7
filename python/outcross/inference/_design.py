"""The data and the settings of a fit, checked."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from outcross._genome import loci as identity
from outcross._genome.haplotypes import Haplotypes
from outcross._genome.loci import Loci
from outcross._genome.snapshot import Snapshot, is_diploid, origin_of
from outcross._model import declarations
from outcross._model import mating as matings
from outcross._model.mating import Mating
from outcross._support import checks
from outcross._support.types import Floats

MAX_LOCI_WITH_PAIRS = 100
_MOST_PRECISION = 1e10
"""A grows with the generations, and γ must not vanish beside it in double precision."""

Series: TypeAlias = dict[float, Haplotypes]
"""One replicate's samples by generation, in order."""

_DIPLOIDS = (
    "fit_selection is for haploids. In diploids, dominance and inbreeding change how selection"
    " moves an allele"
)
_POOLED = (
    "Pooled reads and allele frequencies do not say which alleles lie together in a genome, which"
    " is what tells a selected allele from its hitchhikers"
)
_ONE_SET_OF_LOCI = (
    "All samples need the same loci, also where they do not vary. oc.io.read_series chooses them"
    " over a whole series; of a simulation, give whole snapshots, and not segregating()"
)


class Design(NamedTuple):
    replicates: tuple[Series, ...]
    loci: Loci | None
    forward: Floats
    """Each locus's mutation rate from allele 0 to allele 1."""
    backward: Floats
    mating: Mating | None
    epistasis: bool
    regularisation: float
    size: float | None

    @property
    def num_loci(self) -> int:
        return len(self.forward)


def duration(series: Series) -> float:
    return max(series) - min(series)


def checked(
    series: Any,
    mutation_rate: Any,
    back_mutation_rate: Any,
    size: Any,
    regularisation: Any,
    epistasis: Any,
    mating: Any,
) -> Design:
    given = series if isinstance(series, list | tuple) and series else [series]
    replicates = tuple(
        _checked_series(own, f"replicate {k}" if len(given) > 1 else "the series")
        for k, own in enumerate(given)
    )
    num_loci, loci = _common_loci(replicates)
    if all(sample.size == 1 for own in replicates for sample in own.values()):
        raise ValueError(
            "every sample has one genome, and so shows no variation. If each genome has a date of"
            " its own, join nearby times, as with read_series(..., interval=...). If each is the"
            f" consensus of a pool, there is nothing to fit. {_POOLED}"
        )
    epistasis = checks.flag("epistasis", epistasis)
    mating = None if mating is None else _checked_mating(mating, num_loci, loci)
    if epistasis:
        _require_pairs_can_be_fitted(mating, num_loci)
    regularisation = checks.number("regularisation", regularisation, 1e-4, 1e12)
    generations = sum(map(duration, replicates))
    if generations > _MOST_PRECISION * regularisation:
        raise ValueError(
            f"a regularisation of {regularisation:g} would be lost to rounding over"
            f" {generations:,.0f} generations; give {generations / _MOST_PRECISION:g} or more"
        )
    forward = _rates("mutation_rate", mutation_rate, num_loci)
    return Design(
        replicates,
        loci,
        forward,
        forward
        if back_mutation_rate is None
        else _rates("back_mutation_rate", back_mutation_rate, num_loci),
        mating,
        epistasis,
        regularisation,
        None if size is None else checks.number("size", size, 1, checks.MAX_SIZE),
    )


def _checked_series(given: Any, name: str) -> Series:
    if hasattr(given, "data_vars") or hasattr(given, "shape"):
        raise TypeError(f"{name} must be a dict of Haplotypes by generation. {_POOLED}")
    if isinstance(given, Snapshot) or (isinstance(given, Mapping) and len(given) < 2):
        raise ValueError(
            f"{name} needs samples from two or more generations, as {{generation: haplotypes}}."
            " From one sample, oc.theory.infer_couplings can estimate weak epistasis"
        )
    if not isinstance(given, Mapping):
        raise TypeError(
            f"{name} must be a dict of Haplotypes by generation, got {checks.show(given)}"
        )
    limit = checks.MAX_GENERATIONS
    times = {time: checks.number(f"a generation of {name}", time, -limit, limit) for time in given}
    return {
        times[time]: _checked_sample(given[time], f"the sample of generation {times[time]:g}")
        for time in sorted(given, key=times.__getitem__)
    }


def _checked_sample(sample: Any, name: str) -> Haplotypes:
    if not isinstance(sample, Snapshot):
        is_pooled = np.ndim(sample) == 1 or hasattr(sample, "dims")
        hint = _POOLED if is_pooled else "oc.Haplotypes(alleles) makes one from rows of 0 and 1"
        raise TypeError(f"{name} must be Haplotypes, got {type(sample).__name__}. {hint}")
    if origin_of(sample) == "unphased":
        raise ValueError(
            f"{name} was read from calls without phase, whose alleles were put together at random."
            " The fit needs to know which alleles lie together in a genome"
        )
    if is_diploid(sample) or origin_of(sample) == "diploids":
        hint = ". If they are haploids that were called as diploids, read them with ploidy=1"
        raise ValueError(f"{name} is of diploids. {_DIPLOIDS}{hint * bool(origin_of(sample))}")
    if not sample.size:
        raise ValueError(f"{name} is empty")
    return checks.instance(name, sample, Haplotypes).distinct()


def _common_loci(replicates: Sequence[Series]) -> tuple[int, Loci | None]:
    samples = list(itertools.chain.from_iterable(own.items() for own in replicates))
    when, model = next((own for own in samples if own[1].loci is not None), samples[0])
    for time, sample in samples:
        both = f"the samples of generations {when:g} and {time:g}"
        if sample.num_loci != model.num_loci:
            problem = f"{both} have {model.num_loci:,} and {sample.num_loci:,} loci"
        elif sample.loci is None or model.loci is None or sample.loci == model.loci:
            continue
        else:
            problem = f"{both} {_difference(model.loci, sample.loci)}"
        raise ValueError(f"{problem}. {_ONE_SET_OF_LOCI}")
    return model.num_loci, model.loci


def _difference(first: Loci, second: Loci) -> str:
    if not identity.have_same_names(first, second):
        names = next(own for own in zip(first.names, second.names, strict=True) if own[0] != own[1])
        return f"have different loci, such as {names[0]!r} and {names[1]!r}"
    if len(differing := identity.differing_alleles(first, second)):
        return f"have different alleles 0 and 1, as at {identity.name_of(first, differing[0])!r}"
    return "have their loci at different places"


def _checked_mating(given: Any, num_loci: int, loci: Loci | None) -> Mating:
    mating = matings.checked("mating", given)
    if matings.ploidy_of(mating) == 2:
        raise ValueError(f"the mating is of diploids. {_DIPLOIDS}")
    if mating.mating_type is not None:
        raise ValueError(
            "a mating type favours whichever of its alleles is rarer, and the fit knows only"
            " constant selection. Leave that locus out, and give the mating without mating_type"
        )
    return matings.fitted(mating, num_loci, loci)


def _require_pairs_can_be_fitted(mating: Mating | None, num_loci: int) -> None:
    if mating is None:
        raise ValueError(
            "epistasis=True needs the mating, since recombination undoes the LD that epistasis"
            " builds. Without any recombination, give mating=oc.Reassortment(0)"
        )
    if not 2 <= num_loci <= MAX_LOCI_WITH_PAIRS:
        raise ValueError(
            f"epistasis=True takes from 2 to {MAX_LOCI_WITH_PAIRS} loci, got {num_loci:,}; choose"
            " them with each sample's select"
        )


def _rates(name: str, given: Any, num_loci: int) -> Floats:
    rates = declarations.fit_rates(declarations.checked_rates(name, given), name, num_loci, None)
    return np.broadcast_to(rates, num_loci)
