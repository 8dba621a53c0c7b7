"""The rule that tells data too sparse for the fit from good data.

Its three limits were chosen on simulations of 1,200 random designs. The manual says how often it
errs on others.
"""

import numpy as np

from outcross.inference._estimate import Estimate

MOST_FROM_INTERPOLATION = 0.4
MOST_FROM_REGULARISATION = 1.25
"""Both are in standard errors."""
LEAST_SHARE = 0.25


def doubts(estimate: Estimate) -> tuple[str, ...]:
    """Why the estimates may be further from the truth than their errors say."""
    spread, between = estimate.variation()
    is_seen = spread > 0
    sizes, errors = np.abs(estimate.coefficients[is_seen]), estimate.errors[is_seen]
    shares, found = estimate.shares[is_seen], []
    # An estimate is a change divided by A, of which the part between the samples is only a guess.
    if np.max(between[is_seen] / spread[is_seen] * sizes / errors) > MOST_FROM_INTERPOLATION:
        found.append("frequencies jump from one sample to the next, along paths that nobody saw")
    # A true coefficient θ is estimated at about share × θ.
    if (share := np.median(shares)) < LEAST_SHARE:
        found.append(
            f"the data decide only {share:.0%} of a typical estimate, and the regularisation pulls"
            " it towards 0"
        )
    elif np.median(sizes.max() * (1 - shares) / errors) > MOST_FROM_REGULARISATION:
        found.append(
            "at most loci, selection as strong as the strongest found would be pulled towards 0 by"
            " more than its standard error"
        )
    if estimate.design.size is None and sum(len(path.steps) for path in estimate.paths) == 1:
        found.append("two samples cannot tell drift from selection, unless the size is given")
    return tuple(found)
