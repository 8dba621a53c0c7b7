"""The paper's predictions, and their inverses.

QLE is quasi linkage equilibrium, the regime above the critical recombination rate.
"""

from outcross.theory._critical import (
    Estimate,
    critical_crossover_rate,
    critical_outcrossing_rate,
    estimate_critical_rate,
)
from outcross.theory._infinite import infinite_population
from outcross.theory._mean_field import Equilibrium, epistatic_equilibrium, mean_field
from outcross.theory._qle import (
    InferredCouplings,
    decay_time,
    infer_couplings,
    ld_sampling_floor,
    qle_psi,
)

__all__ = [
    "Equilibrium",
    "Estimate",
    "InferredCouplings",
    "critical_crossover_rate",
    "critical_outcrossing_rate",
    "decay_time",
    "epistatic_equilibrium",
    "estimate_critical_rate",
    "infer_couplings",
    "infinite_population",
    "ld_sampling_floor",
    "mean_field",
    "qle_psi",
]
