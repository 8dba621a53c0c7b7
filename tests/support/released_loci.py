"""What release 0.3 stored of loci, before they had alleles and one way of counting.

`python -m support.released_loci FOLDER` writes those files, when run under that release.
"""

import pickle
import sys
from pathlib import Path

import outcross as oc
from support.models import neutral

VCF = (
    "##fileformat=VCFv4.2\n#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b\n"
    "2L 30 rs1 C G . . . GT 0 1\n2L 70 . T G . . . GT 1 0\nX 5 rs3 T A . . . GT 0 1\n"
).replace(" ", "\t")


def samples():
    """The file is in the working folder, because a sample's description names it."""
    Path("founders.vcf").write_text(VCF)
    Path("founders.fa").write_text(">a\nACGTA\n>b\nTCGAC\n")
    whole = oc.Haplotypes([[0, 1, 0, 1, 0], [0, 0, 1, 1, 1]])
    return {
        "vcf": oc.io.read_haplotypes("founders.vcf"),
        "fasta": oc.io.read_haplotypes("founders.fa"),
        "segregating": whole.segregating(),
        "selected": whole.select([1, 2, 4]),
    }


def population(founders):
    return oc.Population(
        neutral(3), oc.Crossovers(0.1), 6, founders=founders, track_ancestry=True, seed=1
    )


def swept_function(founders):
    things = founders, population(founders)
    return lambda seed: len(things)


def write(folder):
    (folder / "loci.pickle").write_bytes(pickle.dumps(samples()))
    for name, founders in samples().items():
        oc.sweep(swept_function(founders), out=folder / f"loci-{name}.nc", seed=1, workers=1)
    named = population(samples()["vcf"])
    named.save(folder / "loci.npz")
    named.tree_sequence(6, positions=True, seed=1).dump(folder / "loci.trees")


if __name__ == "__main__":
    from support import released_loci

    released_loci.write(Path(sys.argv[1]))
