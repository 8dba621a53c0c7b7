"""The public face of a landscape."""

import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from outcross import _bits, _checks, _core, _machine, _seeds
from outcross._haplotypes import Haplotypes
from outcross._landscape import models, parts, walsh
from outcross._landscape.parts import FitnessFunction, Parts
from outcross._types import Floats, Packed, State


class VarianceComponents(NamedTuple):
    """Variance of fitness over all 2^L genotypes, by the order of interaction."""

    additive: float
    pairwise: float
    higher_order: float


class Landscape:
    """Log fitness, F(g) = Σ f_i s_i + Σ_{i<j} f_ij s_i s_j + ξ(g), with s = ±1.

    Landscapes are immutable, and add with `+`.

    Args:
        additive: (L,) effects f_i. Allele 1 is fitter than allele 0 by 2 f_i.
        couplings: Symmetric (L, L) f_ij with a zero diagonal, dense or SciPy sparse.
        random_variance: Variance of ξ(g), an independent normal value for each genotype.
        seed: Fixes ξ. One is drawn if it is needed and not given.
        terms: Epistasis of any order: `{(0, 3, 7): 0.1}` adds 0.1 s_0 s_3 s_7.
    """

    def __init__(
        self,
        additive: ArrayLike,
        couplings: Any = None,
        random_variance: float = 0.0,
        seed: int | None = None,
        *,
        terms: Mapping[Any, float] | None = None,
    ) -> None:
        effects = parts.effects("additive", additive, 1).copy()
        num_loci = _checks.integer("the length of additive", len(effects), 1, _checks.MAX_LOCI)
        variance = _variance("random_variance", random_variance)
        seed = _seeds.resolve(seed) if variance > 0 or seed is not None else None
        by_order = {} if terms is None else parts.terms_by_order(terms, num_loci)
        if singles := by_order.pop(1, None):
            effects[singles.loci[:, 0]] += singles.values
        if couplings is not None:
            pairs = parts.pairs_from_matrix(couplings, num_loci)
            by_order[2] = pairs + by_order[2] if 2 in by_order else pairs
        random = {seed: math.sqrt(variance)} if seed is not None and variance > 0 else {}
        self._parts = Parts(_checks.frozen(effects), by_order, random)
        self._parameters: State = {"model": "custom", "num_loci": num_loci}
        if seed is not None:
            self._parameters |= {"random_variance": variance, "seed": seed}

    @classmethod
    def _of(cls, summands: Parts, /, **parameters: Any) -> Self:
        self = cls.__new__(cls)
        self._parts = summands
        self._parameters = {"model": parameters["model"], "num_loci": len(summands.additive)}
        self._parameters |= parameters
        return self

    @classmethod
    def random_epistasis(
        cls,
        num_loci: int,
        *,
        additive_variance: float = 0.0,
        epistatic_variance: float,
        seed: int | None = None,
    ) -> Self:
        """The paper's RE model: f_i = √(V_A/L), and ξ(g) ~ Normal(0, V_I)."""
        additive, given = _paper_model(num_loci, 1, additive_variance, epistatic_variance, seed)
        deviation = math.sqrt(given["epistatic_variance"])
        random = {given["seed"]: deviation} if deviation > 0 else {}
        return cls._of(Parts(additive, random=random), model="random", **given)

    @classmethod
    def pairwise_epistasis(
        cls,
        num_loci: int,
        *,
        additive_variance: float = 0.0,
        epistatic_variance: float,
        density: float = 1.0,
        seed: int | None = None,
    ) -> Self:
        """The paper's PE model: f_i = √(V_A/L), and f_ij ~ Normal(0, 2V_I/(L(L − 1))).

        With `density` below 1, only that share of the pairs interacts, each more strongly.
        """
        additive, given = _paper_model(num_loci, 2, additive_variance, epistatic_variance, seed)
        density = _checks.positive("density", density, 1)
        rng = _seeds.generator(given["seed"], "pairwise")
        pairs = models.pairwise(len(additive), given["epistatic_variance"], density, rng)
        return cls._of(Parts(additive, {2: pairs}), model="pairwise", density=density, **given)

    @classmethod
    def clustered_epistasis(
        cls,
        num_loci: int,
        *,
        additive_variance: float = 0.0,
        epistatic_variance: float,
        centers: Sequence[float] | None = None,
        width: float | None = None,
        background: float = 0.1,
        seed: int | None = None,
    ) -> Self:
        """Clusters of interacting loci on a sparse background, with Σ f_ij² = V_I.

        A pair gets a Gaussian term with probability `background`, and one more for each centre c
        with probability exp(−((i − c)² + (j − c)²)/(2 width²)). By default the centres are at
        10%, 50% and 90% of L and the width is L/10, which at L = 100 is the paper's model.
        """
        additive, given = _paper_model(num_loci, 2, additive_variance, epistatic_variance, seed)
        length = len(additive)
        default = [length * tenths / 10 for tenths in (1, 5, 9)]
        middles = _checks.floats("centers", default if centers is None else centers, 1, 0, length)
        width = _checks.number("width", length / 10 if width is None else width, 1e-3, 1e9)
        background = _checks.number("background", background, 0, 1)
        rng = _seeds.generator(given["seed"], "clustered")
        pairs = models.clustered(
            length, given["epistatic_variance"], middles, width, background, rng
        )
        shape = {"centers": middles.tolist(), "width": width, "background": background}
        return cls._of(Parts(additive, {2: pairs}), model="clustered", **shape, **given)

    @classmethod
    def from_table(cls, fitness: ArrayLike) -> Self:
        """A log fitness for each genotype of up to 24 loci; −inf is lethal.

        `fitness` has shape (2,) * L and is indexed by alleles, or is that array flattened:
        genotypes 00, 01, 10, 11 in turn, with locus 0 written first.
        """
        array = _checks.numeric_array("fitness", fitness)
        num_loci = array.size.bit_length() - 1
        if num_loci < 1 or array.shape not in ((2**num_loci,), (2,) * num_loci):
            raise ValueError(f"fitness must have 2^L values, got shape {array.shape}")
        _checks.integer("the number of loci in a table", num_loci, 1, parts.MAX_TABLE_LOCI)
        table = parts.log_fitness("fitness", array).reshape((2,) * num_loci)
        return cls._of(Parts(_checks.frozen(np.zeros(num_loci)), table=table), model="table")

    @classmethod
    def from_function(cls, num_loci: int, function: FitnessFunction) -> Self:
        """Log fitness from a Python function of an (n, L) uint8 array that returns n values.

        It is called once a generation, on the new genotypes only, so it must depend on the
        genotype alone. −inf is lethal. If it raises or returns NaN, the population stays as it was.
        """
        if not callable(function):
            raise TypeError(f"function must be callable, got {_checks.show(function)}")
        zeros = np.zeros(_checks.integer("num_loci", num_loci, 1, _checks.MAX_LOCI))
        return cls._of(Parts(_checks.frozen(zeros), functions=(function,)), model="function")

    @property
    def num_loci(self) -> int:
        """L."""
        return len(self._parts.additive)

    @property
    def additive(self) -> Floats:
        """(L,) effects f_i. For a table, its first-order Walsh coefficients."""
        if self._parts.table is None:
            return self._parts.additive
        return _checks.frozen(self._parts.additive + self._table_effects[0])

    @functools.cached_property
    def couplings(self) -> Any:
        """Symmetric (L, L) f_ij, each pair counted once in F; or None.

        Above 4,096 loci it is a `scipy.sparse.csr_array`. For a table, it holds the second-order
        Walsh coefficients.
        """
        pairs = self._parts.terms.get(2)
        shape = (self.num_loci, self.num_loci)
        if pairs is None:
            return None if self._parts.table is None else _checks.frozen(self._table_effects[1])
        if self.num_loci > parts.MAX_DENSE_LOCI:
            from scipy import sparse

            half = sparse.csr_array((pairs.values, (pairs.loci[:, 0], pairs.loci[:, 1])), shape)
            return half + half.T
        upper = np.zeros(shape)
        upper[tuple(pairs.loci.T)] = pairs.values
        from_table = 0 if self._parts.table is None else self._table_effects[1]
        return _checks.frozen(upper + upper.T + from_table)

    @property
    def random_variance(self) -> float:
        """Variance of ξ(g)."""
        return math.fsum(deviation**2 for deviation in self._parts.random.values())

    @property
    def seed(self) -> int | None:
        """The seed given or drawn; None if nothing is random, and for a sum."""
        return self._parameters.get("seed")

    def fitness(self, alleles: ArrayLike | Haplotypes) -> Floats:
        """(n,) log fitness of an (n, L) array of 0 and 1, or of each row of `Haplotypes`."""
        return self._native.evaluate(self._packed(alleles), _machine.resolve_threads(None))

    def additive_fitness(self, alleles: ArrayLike | Haplotypes) -> Floats:
        """(n,) A = Σ f_i s_i. The rest of F is the epistatic part, E."""
        return self._additive_only.fitness(alleles)

    def variance_components(self, *, scale: Literal["log", "linear"] = "log") -> VarianceComponents:
        """Additive, pairwise and higher-order variance, from the Walsh–Hadamard expansion.

        It is exact for tables and functions, which must have at most 24 loci; otherwise ξ counts
        as higher order, with its nominal variance. `scale="linear"` expands e^F in place of F,
        which a landscape with lethal genotypes needs.
        """
        linear = _checks.choice("scale", scale, ("log", "linear")) == "linear"
        if not linear and self._parts.table is None and not self._parts.functions:
            sums = {k: float(np.sum(part.values**2)) for k, part in self._parts.terms.items()}
            pairwise = sums.pop(2, 0.0)
            higher = sum(sums.values()) + self.random_variance
            return VarianceComponents(float(np.sum(self.additive**2)), pairwise, higher)
        length = _checks.integer("the number of loci", self.num_loci, 1, parts.MAX_TABLE_LOCI)
        everyone = np.arange(2**length, dtype=np.uint64)[:, None]
        values = self._native.evaluate(everyone, _machine.resolve_threads(None))
        if not linear and np.isinf(values).any():
            raise ValueError('lethal genotypes have no log fitness; use scale="linear"')
        table = (np.exp(values) if linear else values).reshape((2,) * length)
        power = np.bincount(walsh.orders(length).ravel(), walsh.coefficients(table).ravel() ** 2, 3)
        return VarianceComponents(float(power[1]), float(power[2]), float(power[3:].sum()))

    def __add__(self, other: "Landscape") -> "Landscape":
        if not isinstance(other, Landscape):
            return NotImplemented
        if other.num_loci != self.num_loci:
            raise ValueError(f"cannot add landscapes of {self.num_loci} and {other.num_loci} loci")
        summands = [
            part
            for side in (self._parameters, other._parameters)
            for part in side.get("summands", [side])
        ]
        return self._of(self._parts + other._parts, model="sum", summands=summands)

    def __radd__(self, other: int) -> "Landscape":
        return self if other == 0 else NotImplemented  # So that sum() works.

    def __repr__(self) -> str:
        shown = {key: value for key, value in self._parameters.items() if key != "model"}
        if "summands" in shown:
            shown["summands"] = "+".join(part["model"] for part in shown["summands"])
        details = ", ".join(f"{key}={value}" for key, value in shown.items())
        return f"<Landscape {self._parameters['model']}: {details}>"

    def __reduce__(self) -> tuple[object, ...]:
        return self._from_state, (self._state(),)

    def _state(self) -> State:
        return {"parameters": self._parameters, **self._parts.state()}

    @classmethod
    def _from_state(cls, state: State) -> Self:
        parameters = state["parameters"]
        for part in (parameters, *parameters.get("summands", ())):
            _checks.instance("the landscape's model", part["model"], str)
        return cls._of(Parts.from_state(state), **parameters)

    def _packed(self, alleles: ArrayLike | Haplotypes) -> Packed:
        if isinstance(alleles, Haplotypes):
            packed, num_loci = alleles.packed, alleles.num_loci
        else:
            packed, num_loci = _bits.pack(alleles)
        if num_loci != self.num_loci:
            raise ValueError(f"the genotypes have {num_loci} loci, the landscape {self.num_loci}")
        return packed

    @functools.cached_property
    def _native(self) -> _core.Landscape:
        return self._parts.native()

    @functools.cached_property
    def _additive_only(self) -> "Landscape":
        return Landscape(self.additive)

    @functools.cached_property
    def _table_effects(self) -> tuple[Floats, Floats]:
        assert self._parts.table is not None
        return walsh.low_orders(self._parts.table)


def _variance(name: str, value: float) -> float:
    return _checks.number(name, _checks.number(name, value, 0), 0, parts.MAX_EFFECT)


def _paper_model(
    num_loci: int, fewest: int, additive: float, epistatic: float, seed: int | None
) -> tuple[Floats, State]:
    """The equal effects that all of the paper's models share, and their checked arguments."""
    num_loci = _checks.integer("num_loci", num_loci, fewest, _checks.MAX_LOCI)
    given = {
        "additive_variance": _variance("additive_variance", additive),
        "epistatic_variance": _variance("epistatic_variance", epistatic),
        "seed": _seeds.resolve(seed),
    }
    effect = math.sqrt(given["additive_variance"] / num_loci)
    return _checks.frozen(np.full(num_loci, effect)), given
