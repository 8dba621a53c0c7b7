"""Damaged input for every reader. A reader may accept it or refuse it, and nothing else."""

import io
import json
import re
import warnings
import zipfile
from pathlib import Path

import numpy as np

import outcross as oc
from outcross._genome.loci import or_indices
from outcross._genome.subsets import background_of
from support.experiments import TEXT
from support.models import stabilising

FIXTURES = Path(__file__).parents[1] / "fixtures"
TOKENS = [
    *(bytes([byte]) for byte in b"\0\xff\n\r\t ,;\"'#|/.:-=[]{}012AH"),
    *b"nan inf 1e999 -1 99999999999999999999 1e15 0.5".split(),
    *b"true NA // segsites: GT \xef\xbb\xbf \xd9\xa3".split(),
]
VALUES = [
    None,
    -1,
    0,
    3,
    2**70,
    1e308,
    float("nan"),
    "x",
    [],
    {},
    [1],
    True,
    {"$array": "format"},
    {"$function": 0},
]


def _load_and_use(path):
    try:
        population = oc.Population.load(path, functions=[stabilising])
    except (TypeError, ValueError):  # Not every sound file has a function.
        population = oc.Population.load(path)
    repr((population, population.landscape, population.history, population.haplotypes()))
    if population.size < 10**6:
        _write_again(population.haplotypes(), path)
        population.evolve()


def _write_again(sample, path):
    """Whatever was read can be written, unless the format cannot hold it."""
    for ending in (".vcf", ".fasta") if sample.size <= 100 else ():
        try:
            if ending == ".vcf" or background_of(or_indices(sample.loci, 1)).lengths.sum() < 10**6:
                oc.io.write_haplotypes(sample, path.with_suffix(ending))
        except ValueError as error:
            if not re.search("cannot hold|two loci|must be|no locus to", str(error)):
                raise


def _lumped(**options):
    def read(path):
        try:
            sample = oc.io.read_haplotypes(path, multiallelic="lump", **options)
        except ValueError as error:  # The damage may have changed the format.
            if not str(error).startswith("the option gaps"):
                raise
        else:
            _write_again(sample, path)

    return read


def _as_pairs(path):
    """Whatever was read can be written and read back."""
    sample = oc.io.read_individuals(path)
    repr((sample, sample.dosages, oc.observables.heterozygosity(sample)))
    try:
        oc.io.write_individuals(sample.sample(1, seed=1), path.with_suffix(".vcf"))
    except ValueError as error:
        if not re.search("cannot hold|two loci|must be|no locus to", str(error)):
            raise
    else:
        assert oc.io.read_individuals(path.with_suffix(".vcf")).num_loci == sample.num_loci


def _map_of_two_loci(path):
    loci = oc.Loci("ab", chromosomes="11", positions=[2e5, 8e5])
    return oc.io.read_map(path, loci=loci)


def _with_plink_files(ending, markers="1 x 0 5 A C\n1 y 0 9 G T\n", reader=oc.io.read_haplotypes):
    def read(path):
        for other in (".map", ".bim"):
            path.with_suffix(other).write_text(markers)
        path.with_suffix(".fam").write_text("f a 0 0 1 -9\nf b 0 0 1 -9\n")
        path.with_suffix(ending).write_bytes(path.read_bytes())
        return reader(path.with_suffix(ending))

    return read


def _from_demes(path):
    try:
        oc.Metapopulation.from_demes(path, oc.Landscape([0.0]), oc.Reassortment())
    except ValueError as error:  # A valid model may ask for what cannot be simulated.
        if not re.search("cannot be simulated|must be|selfing", str(error)):
            raise


def _as_reference(path):
    try:
        sample = oc.Haplotypes([[0, 1]], loci=oc.Loci("ab", positions=[1, 5]))
        oc.io.write_haplotypes(sample, path.with_suffix(".fasta"), reference=path)
    except ValueError as error:  # A sound reference may not suit these loci.
        if not re.search("where a locus needs|has only", str(error)):
            raise


def _series_of_haploids(path):
    try:
        oc.io.read_series(path, ploidy=1)
    except ValueError as error:  # The damage may have changed the format.
        if not str(error).startswith("the option ploidy"):
            raise


def _as_times(path):
    path.with_suffix(".fa").write_text(">a\nAC\n>b\nAT\n>c\nGT\n")
    oc.io.read_series(path.with_suffix(".fa"), path, generation_time=1)


def _linear(path):
    return oc.io.read_landscape(path, "linear", absent="lethal")


SLOW = ("bcf",)
TARGETS = {
    "table": (oc.io.read_haplotypes, b"# note\nmarker,chr,pos,a,b\nm1,1,0.5,B,D\nm2,1,2,H,B\n"),
    "matrix": (oc.io.read_haplotypes, b"id;x;y;count\na;0;1;2\nb;1;NA;1\n"),
    "ms": (oc.io.read_haplotypes, b"ms 2 1\n1 2\n\n//\nsegsites: 2\npositions: 0.1 0.5\n01\n11\n"),
    "vcf": (
        oc.io.read_haplotypes,
        b"##fileformat=VCFv4.2\n#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b\n"
        b"1 5 x A T . . . GT:DP 0|1:3 1/1\n1 9 . A T . . . GT 0|0 .\n".replace(b" ", b"\t"),
    ),
    "vcf details": (
        oc.io.read_haplotypes,
        b"##fileformat=VCFv4.4\n#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b\n"
        b"1 5 x A T,* . q . GT:PS |0|1:3 2/1\n1 9 x A <*> . . . GT 0/1/0 .\n".replace(b" ", b"\t"),
    ),
    "vcf of bases": (
        oc.io.read_haplotypes,
        b"##fileformat=VCFv4.4\n#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b\n"
        b"1 5 x A T,- . . . AB A T\n1 9 y A C . . . GT:PSL 0|1:x,x 1|0:.\n".replace(b" ", b"\t"),
    ),
    "ms among comments": (
        oc.io.read_haplotypes,
        b"./sim 2 1\n// seed:\n7\n#OUT: 5\n//\nsegsites: 2\npositions: 0 1\n01\n11\n// end\nx\n",
    ),
    "allele numbers": (oc.io.read_haplotypes, b"chr pos a b c\n1 1 0 1 2\n1 2 1 0 0\n1 3 0 NA 1\n"),
    "ped of x": (
        _with_plink_files(".ped", "23 x 0 5 A C\nX y 0 -9 G T\n"),
        b"f a 0 0 1 -9 A - G T\nf b 0 0 2 -9 - - 0 0\n",
    ),
    "demes": (
        _from_demes,
        b"time_units: years\ngeneration_time: 0.5\ndemes:\n"
        b"- {name: a, epochs: [{start_size: 30, end_time: 2, cloning_rate: 0.5}]}\n"
        b"- {name: b, ancestors: [a], epochs: [{start_size: 1.5, end_size: 40}]}\n",
    ),
    "bcf": (oc.io.read_haplotypes, (FIXTURES / "sample.bcf").read_bytes()),
    "trees": (oc.io.read_haplotypes, (FIXTURES / "sample.trees").read_bytes()),
    "workbook": (oc.io.read_haplotypes, (FIXTURES / "sample.xlsx").read_bytes()),
    "ped": (_with_plink_files(".ped"), b"f a 0 0 1 -9 A A G T\nf b 0 0 1 -9 C C 0 0\n"),
    "bed": (_with_plink_files(".bed"), b"\x6c\x1b\x01\x0b\x04"),
    "fasta": (oc.io.read_haplotypes, b">a x\nACGT\nA\n>b\nAC-AT\n>c\nGCNTC\n"),
    "bases": (oc.io.read_haplotypes, b",snp,ref,alt,a,b,w\n0,x,A,G,A/G,GG,1.5\n1,y,C,T,T,N,7\n"),
    "rqtl": (oc.io.read_haplotypes, b"id,w,x,y\n,,1,2\n,,0,5\na,1.5,A,H\nb,2,B,-\n"),
    "genenetwork": (
        oc.io.read_haplotypes,
        b"@mat:B\n@pat:D\nChr Locus cM a b\n1 x 0 B H\n1 y 2 D U\n",
    ),
    "hapmap": (
        oc.io.read_haplotypes,
        b"rs# alleles chrom pos strand a c p a p q x y\nm A/C 1 5 + . . . . . . AC CC\n",
    ),
    "lumped fasta": (_lumped(gaps="allele"), b">a\nACGT-A\n>b\nAC-ATC\n>c\nGCNCTG\n"),
    "one sequence": (_lumped(), b">a\nACGTN-\nacgu\n"),
    "lumped vcf": (
        _lumped(gaps="allele"),
        b"##fileformat=VCFv4.2\n#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b\n"
        b"1 5 x A T,*,C . . . GT 0|1 2|3\n2 9 . GT G,GTT . . . GT 0|2 1|1\n".replace(b" ", b"\t"),
    ),
    "lumped table": (_lumped(), b"snp,chr,pos,ref,alt,a,b,c\nx,1,3,A,G,A,G,T\ny,1,4,C,T,T,N,C\n"),
    "mimicree": (_lumped(), b"#sex F M\n2L\t7\tG\tG/A\tGG GA A\n2L\t9\tC\tT/C\tTC CC T\n"),
    "dosages": (_as_pairs, b"id,x,y,count\na,0,1,2\nb,2,NA,1\nc,1,2,1\n"),
    "phased table": (_as_pairs, b"snp,chr,pos,a,b\nx,1,3,A|G,G|G\ny,1,4,T|C,C/T\n"),
    "vcf of pairs": (
        _as_pairs,
        b"##fileformat=VCFv4.2\n#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b\n"
        b"1 5 x A T . . . GT 0|1 1/0\n1 9 . A T . . . GT 1|1 ./.\n".replace(b" ", b"\t"),
    ),
    "ped of pairs": (
        _with_plink_files(".ped", reader=_as_pairs),
        b"f a 0 0 1 -9 A C G T\nf b 0 0 1 -9 C C 0 0\n",
    ),
    "trees of pairs": (_as_pairs, (FIXTURES / "sample.trees").read_bytes()),
    "rates": (_map_of_two_loci, b"Chr Position(bp) Rate(cM/Mb)\n1 0 5\n1 500000 1\n1 900000 0\n"),
    "windows": (_map_of_two_loci, b"chr,start,end,rate\n1,1,500000,1e-8\n1,500001,900000,NA\n"),
    "rates without a header": (_map_of_two_loci, b"1 0 500000 1e-8\n1 500000 900000 2e-8\n"),
    "mimicree's rates": (_map_of_two_loci, b"[rf]\n1:0..500000\t0.1\n1:500000..900000\t0.2\n"),
    "effects with notes": (
        lambda path: oc.io.read_effects(path, loci=oc.Haplotypes([[0, 1]], loci=oc.Loci("ab"))),
        b"locus1,locus2,beta,source\na,,0.5,as b\na,b,-1,\n",
    ),
    "masked sync": (oc.io.read_sync, b"X\t1\tN\t-\t-\nX\t3\tC\t1:0:3:0:0:0\t.:.:.:.:.:.\n"),
    "map by position": (
        lambda path: oc.io.read_map(path, loci=oc.Loci("ab", chromosomes="11", positions=[2, 8])),
        b"chr position rate(cM/Mb) Map(cM)\n1 1 0.5 0\n1 9 0.5 2\n2 1 1 0\n",
    ),
    "mutations": (
        _linear,
        b"mutations,fitness,sd,rep\nwt,1,0.1,1\nA5G,2,0.1,1\nA5G/K9T,1,0,1\nK9T,3,0,2\n",
    ),
    "gpmap": (_linear, b'{"wildtype": "AK", "genotypes": ["AK", "AT"], "phenotypes": [1, 2]}'),
    "magellan": (_linear, b"2 2\n0 0 1\n0 1 2\n1 0 3\n1 1 4\n"),
    "intervals": (
        lambda path: oc.io.read_intervals(path, types="a"),
        b"track name=x\nchrom chromStart chromEnd name\n1 5 20 a\n1 10 30 a\nX 0 1e3 b\n",
    ),
    "annotation": (
        lambda path: oc.io.read_intervals(path, types="CDS"),
        b"##gff-version 3\n1 a gene 1 90 . + . ID=g\n1 a CDS 5 20 . + 0 P=g\n".replace(b" ", b"\t"),
    ),
    "map": (oc.io.read_map, b"marker,chr,pos\na,1,0\nb,1,2.5\nc,2,1\n"),
    "landscape": (
        lambda path: oc.io.read_landscape(path, "linear", absent="fit"),
        b"genotype,a,b,fitness\n00,0,0,1\n01,0,1,0.5\n10,1,0,2\n",
    ),
    "effects": (lambda path: oc.io.read_effects(path, loci=3), b"i,j,value\n0,,0.5\n1,2,-1\n"),
    "experiment": (
        oc.Experiment.from_file,
        (TEXT + "[[schedule]]\ngeneration = 5\nsize = 9\nmating.outcrossing_rate = 1\n").encode(),
    ),
    "sync": (
        oc.io.read_sync,
        b"chr pos ref a b\n2R\t7\tT\t0:7:1:0:0:0\t-\n2R\t9\tc\t9:0:2:0:0:0\t1:1:0:0:0:0\n",
    ),
    "series": (oc.io.read_series, b"rep,gen,haplotype,count\na,0,0N1,3\na,0,011,1\na,5,110,2\n"),
    "series by column": (oc.io.read_series, b"gen;x;y;n\n0;A;C;3\n0;-;C;1\n2,5;T;N;2\n"),
    "series by time": (oc.io.read_series, b"sequence,t0,t5\nACG,3,\nTCG,1,2\nA-G,0,4\n"),
    "bare series": (oc.io.read_series, b"0\t1\t3 2 1\n8\t2\t3 0 1\n8\t1\t4 2 1\n"),
    "aligned series": (
        lambda path: oc.io.read_series(path, generation_time=2, interval=3),
        b">a|2020-01-01\nACGT\n>b|2020-01-02\nAC-T\n>c|2020-02-01\nTNGT\n",
    ),
    "series in a vcf": (
        _series_of_haploids,
        b"##fileformat=VCFv4.2\n#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a_t0 b_t5 c_t5\n"
        b"1 5 x A T,* . . . GT 1/1 0/0 2/2\n1 9 . A T . . . GT 0 . 1\n".replace(b" ", b"\t"),
    ),
    "times": (_as_times, b"name,date,rep\na,31/01/2020,x\nb,02/03/2020,x\nc,NA,x\n"),
    "reference": (_as_reference, b">one x\nACGT\nac\n>two\nGGN\n"),
    "checkpoint": (_load_and_use, None),
}


def damage(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 5])):
        start = rng.randrange(len(data) + 1)
        other = rng.randrange(len(data) + 1)
        patch = rng.choice([b"", rng.choice(TOKENS), rng.choice(TOKENS), data[other : other + 12]])
        data[
            start : start + rng.choice([0, 1, 1, len(patch), 8, 10**6][: rng.choice([5, 5, 5, 6])])
        ] = patch
    return bytes(data)


def damage_checkpoint(rng):
    """Most of the damage is inside a sound archive, or the checksums would catch it all."""
    name = rng.choice(["1", "3-settings", "3-marks", "4-loci", "4-diploids", "4-genome"])
    data = (FIXTURES / f"checkpoint-{name}.npz").read_bytes()
    kind = rng.choice(["archive", "member", "metadata", "metadata"])
    if kind == "archive":
        return damage(data, rng)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    if kind == "member":
        name = rng.choice(sorted(members))
        members[name] = rng.choice(
            [damage(members[name], rng), members[rng.choice(sorted(members))]]
        )
    else:
        document = json.loads(np.load(io.BytesIO(members["metadata.npy"])).tobytes())
        holder, key = rng.choice(list(_places(document)))
        holder[key] = rng.choice(VALUES)
        buffer = io.BytesIO()
        np.save(buffer, np.frombuffer(json.dumps(document).encode(), np.uint8))
        members["metadata.npy"] = buffer.getvalue()
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, contents in members.items():
            archive.writestr(name, contents)
    return buffer.getvalue()


def _places(node):
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from _places(node[key])


def attempt(target, rng, path):
    """Whether the reader accepted one damaged file, which is left at `path`."""
    sample = TARGETS[target][1]
    return accepts(target, damage_checkpoint(rng) if sample is None else damage(sample, rng), path)


def accepts(target, data, path):
    path.write_bytes(data)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", oc.DataWarning)
            TARGETS[target][0](path)
    except (oc.FileFormatError, MemoryError, oc.ExtinctionError):
        return False
    except TypeError as error:
        if "holds no code" not in str(error):
            raise
        return False
    return True
