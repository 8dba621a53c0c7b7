"""The coordinates by which a population's results name their loci."""

from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, Any, NamedTuple

from outcross._genome import labels
from outcross._genome.labels import Labels
from outcross._genome.loci import Loci
from outcross._support.types import Integers, Packed

if TYPE_CHECKING:
    import xarray as xr


class Labelling(NamedTuple):
    num_loci: int
    loci: Loci | None
    ancestor: Callable[[], Packed | None] | None = None
    """It is worked out only if there are trajectories. The replicates of a sweep share none."""

    def along_loci(self, lengths: Collection[Any], taken: Collection[Any]) -> Labels:
        """A user's own record may have a dimension `locus` of another length, or none may have."""
        if set(lengths) != {self.num_loci}:
            return {}
        return labels.along_loci(self.loci, self.num_loci, taken)

    def along_sites(self, sites: Integers, taken: Collection[Any]) -> Labels:
        result = labels.along_sites(self.loci, sites, taken)
        if self.ancestor is not None and labels.DERIVED not in taken:
            result[labels.DERIVED] = "site", labels.derived_alleles(self.ancestor(), sites)
        return result

    def labelled(self, data: "xr.Dataset") -> "xr.Dataset":
        more = self.along_loci([data.sizes.get("locus")], data.variables)
        if "site" in data.coords:
            more |= self.along_sites(data["site"].values, data.variables)
        return data.assign_coords(more) if more else data
