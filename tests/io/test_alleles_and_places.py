"""A site keeps its place and its bases. A warning that is not expected fails a test."""

import itertools

import msprime
import newick
import numpy as np
import pytest
import tskit

import outcross as oc
from support.models import neutral

pytestmark = pytest.mark.filterwarnings("error::outcross.DataWarning")
read = oc.io.read_haplotypes
REFERENCE = "TTGACCAGTACG"


@pytest.fixture
def written(tmp_path):
    """A FASTA file as {name: sequence}, and any other as the fields of its rows."""

    def written(sample, name, **options):
        oc.io.write_haplotypes(sample, tmp_path / name, **options)
        text = (tmp_path / name).read_text()
        if name.endswith(".fa"):
            records = (own.split() for own in text.split(">")[1:])
            return {own[0]: "".join(own[1:]) for own in records}
        return [line.split("\t") for line in text.splitlines() if not line.startswith("#")]

    return written


@pytest.fixture
def reference(write):
    return write("ref.fa", f">chr2\n{REFERENCE}\n")


def fasta(sequences):
    return "".join(f">{name}\n{own}\n" for name, own in sequences.items())


def vcf(*rows):
    head = "##fileformat=VCFv4.2\n#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b c d\n"
    lines = ("chr2 {} . {} {} . . . GT {}\n".format(*row) for row in rows)
    return (head + "".join(lines)).replace(" ", "\t")


def true_diversity(sequences):
    pairs = itertools.combinations(sequences, 2)
    return np.mean([sum(a != b for a, b in zip(*pair, strict=True)) for pair in pairs])


def test_an_alignment_comes_back_even_where_all_differ_from_the_reference(
    write, written, reference
):
    sequences = {"x": "CTGACGAGTACA", "y": "TTGACGAGTTCA", "z": "TTGACGAGTTCA"}
    sample = read(write("a.fa", fasta(sequences)))
    assert sample.loci.alleles == (("C", "T"), ("A", "T"))
    assert written(sample, "b.fa") == written(sample, "b.fa", reference=reference) == sequences


def test_ref_is_the_references_base_whichever_allele_that_is(written, reference):
    loci = oc.Loci("xyz", positions=[1, 3, 4], alleles=["TC", "AG", "CT"])
    sample = oc.Haplotypes([[0, 0, 0], [1, 1, 1]], loci=loci)
    with pytest.warns(oc.DataWarning, match="has neither allele at 1 of the 3 loci.*base 4"):
        rows = written(sample, "a.vcf", reference=reference)
    assert [row[3:5] + row[9:] for row in rows] == [
        ["T", "C", "0", "1"],
        ["G", "A", "1", "0"],
        ["A", "C,T", "1", "2"],
    ]


def test_insertions_and_deletions_stay_in_a_vcf_and_are_refused_in_sequences(
    write, written, reference, tmp_path
):
    sample = read(write("a.vcf", vcf((2, "T", "G", "0 1 0 0"), (8, "GTA", "G", "1 0 0 1"))))
    for options in ({}, {"reference": reference}):
        rows = written(sample, "b.vcf", **options)
        assert [row[:2] + row[3:5] for row in rows] == [
            ["chr2", "2", "T", "G"],
            ["chr2", "8", "GTA", "G"],
        ]
        with pytest.raises(ValueError, match=r"not single bases.*'chr2:8'"):
            written(sample, "b.fa", **options)
    assert not (tmp_path / "b.fa").exists()
    advised = sample.select([len(zero + one) <= 2 for zero, one in sample.loci.alleles])
    assert written(advised, "b.fa", reference=reference)["b"] == "TGGACCAGTACG"


def test_slims_a_and_t_are_no_bases_where_the_reference_disagrees(write, written, reference):
    sample = read(write("a.vcf", vcf((3, "A", "T", "0 1 0 0"), (5, "A", "T", "1 0 0 1"))))
    with pytest.warns(oc.DataWarning, match="placeholders"):
        rows = written(sample, "b.vcf", reference=reference)
    assert [row[3] for row in rows] == ["G", "C"]


def test_loci_are_not_moved_to_another_chromosome(write, written):
    sample = read(write("a.vcf", vcf((2, "T", "G", "0 1 0 0"))))
    with pytest.raises(ValueError, match="has no sequence 'chr2'"):
        written(sample, "b.vcf", reference=write("seven.fa", f">chr7\n{REFERENCE}\n"))
    assert written(sample, "b.vcf", reference=write("two.fa", f">2\n{REFERENCE}\n"))[0][0] == "2"


def test_a_selection_has_the_lines_of_the_whole_vcf(written):
    alleles = np.zeros((2, 200), int)
    alleles[0, [42, 151]] = 1
    whole = oc.Haplotypes(alleles)
    lines = [row[:2] + row[3:] for row in written(whole, "a.vcf")]
    assert lines[42][1] == "43"
    for some in (whole.segregating(), whole.select([42, 151])):
        assert [row[:2] + row[3:] for row in written(some, "b.vcf")] == [lines[42], lines[151]]


def test_sequences_of_segregating_sites_keep_the_substitutions(written, write):
    reference = write("ref.fa", ">a\n" + "ACGT" * 25 + "\n")
    population = oc.Population(
        neutral(100), oc.Crossovers(0.01), 10, founders=0, mutation_rate=0.002, seed=1
    )
    population.evolve(300)
    sample = population.haplotypes().sample(5, seed=1)
    assert sample.alleles.all(axis=0).sum() > 10
    for options in ({}, {"reference": reference}):
        assert written(sample.segregating(), "a.fa", **options) == written(
            sample, "b.fa", **options
        )


def test_each_of_several_samples_has_its_own_substitutions(written):
    samples = {0: oc.Haplotypes([[0, 1, 0], [1, 1, 0]]), 9: oc.Haplotypes([[0, 0, 1], [1, 0, 1]])}
    varying = {time: own.segregating() for time, own in samples.items()}
    assert written(varying, "a.fa") == written(samples, "b.fa")
    assert len(set(written(samples, "b.fa").values())) == 4


THIRD_BASES = {"a": "AAC-T", "b": "ACCGT", "c": "TCTGT", "d": "TGTAT", "e": "AC-GT"}


def test_a_third_base_is_skipped_or_lumped_and_its_differences_are_counted(write):
    sequences = {name: own[:2] for name, own in THIRD_BASES.items()}
    path = write("a.fa", fasta(sequences))
    with pytest.warns(oc.DataWarning, match="skipped 1 sites.*multiallelic='lump'"):
        skipped = read(path)
    lumped = read(path, multiallelic="lump")
    assert lumped.alleles.T.tolist() == [[0, 0, 1, 1, 0], [0, 1, 1, 1, 1]]
    assert lumped.loci.alleles == (("A", "T"), ("A", "C"))
    for sample in (skipped, lumped):
        diversity = oc.observables.pairwise_diversity(sample) + sample.omitted_diversity
        assert diversity == pytest.approx(true_diversity(sequences.values()))


def test_a_gap_is_missing_or_an_allele_but_never_allele_0(write):
    path = write("a.fa", fasta(THIRD_BASES))
    with pytest.warns(oc.DataWarning, match="missing"):
        assert read(path, multiallelic="lump", missing="drop_loci").loci.names == ("site1", "site2")
    sample = read(path, multiallelic="lump", gaps="allele")
    assert sample.alleles.T[2:].tolist() == [[0, 0, 1, 1, 1], [1, 0, 0, 1, 0]]
    assert sample.loci.alleles[2:] == (("C", "T"), ("G", "A"))


def test_a_deletion_in_an_alignment_comes_back(write, written):
    sequences = {"a": "A-CT", "b": "AGCT", "c": "AG-A"}
    assert written(read(write("a.fa", fasta(sequences)), gaps="allele"), "b.fa") == sequences


def three_bases_in_trees(path):
    tables = tskit.Tree.generate_star(4, span=12).tree_sequence.dump_tables()
    site = tables.sites.add_row(1, "T")
    for node, base in [(1, "C"), (2, "G"), (3, "G")]:
        tables.mutations.add_row(site, node, base)
    tables.dump(path)


@pytest.mark.parametrize(
    "contents",
    [
        vcf((2, "T", "C,G", "0 1 2 2")),
        "marker,chr,pos,ref,alt,a,b,c,d\nm,2,2,T,G,T,C,G,G\n",
        three_bases_in_trees,
    ],
)
def test_every_format_lumps_alike(contents, write, tmp_path):
    contents(tmp_path / "a") if callable(contents) else write("a", contents)
    sample = read(tmp_path / "a", multiallelic="lump")
    assert sample.alleles.T.tolist() == [[0, 1, 1, 1]]
    assert (sample.loci.alleles, sample.loci.positions.tolist()) == ((("T", "G"),), [2])
    assert sample.omitted_diversity == pytest.approx(2 / 6)


def test_one_sequence_founds_a_population(write, written):
    founder = read(write("a.fa", f">one\n{REFERENCE}\n"))
    population = oc.Population(neutral(12), oc.Reassortment(0), 3, founders=founder, seed=1)
    population.mutate(4, 1)
    plain, mutant = sorted(
        set(written(population.haplotypes(), "b.fa").values()), key=REFERENCE.__ne__
    )
    assert plain == REFERENCE
    assert [k for k in range(12) if mutant[k] != plain[k]] == [4]


def test_the_sites_of_an_alignment_that_do_not_vary_may_be_loci(write, written):
    sequences = {"x": "ACGTN", "y": "ACTTN"}
    sample = read(write("a.fa", fasta(sequences)), invariant="keep")
    assert sample.loci.positions.tolist() == [1, 2, 3, 4]
    assert written(sample, "b.fa") == sequences


def test_a_misspelt_column_of_a_vcf_is_named(write):
    with pytest.raises(oc.FileFormatError, match=r"line 2.*QAUL"):
        read(write("a.vcf", vcf((2, "T", "G", "0 1 0 0")).replace("QUAL", "QAUL")))


def test_mimicrees_haplotypes(write):
    sample = read(write("a.mimhap", "2L\t7\tG\tG/A\tGG GA A\n2L\t12\tC\tT/C\tTC CC T\n"))
    assert sample.alleles.T.tolist() == [[0, 0, 0, 1, 1], [0, 1, 1, 1, 0]]
    assert sample.loci.alleles == (("G", "A"), ("T", "C"))
    assert (sample.loci.chromosomes, sample.loci.positions.tolist()) == (("2L", "2L"), [7, 12])
    with pytest.raises(oc.FileFormatError, match=r"line 2.*'TG'"):
        read(write("b.mimhap", "2L\t7\tG\tG/A\tGG GA\n2L\t12\tC\tT/C\tTG CC\n"))


def serial_trees():
    samples = [msprime.SampleSet(4, time=0), msprime.SampleSet(3, time=0.5)]
    trees = msprime.sim_ancestry(samples, ploidy=1, sequence_length=12, random_seed=1)
    tables = msprime.sim_mutations(trees, 0.3, random_seed=1).dump_tables()
    letters = np.array(list(REFERENCE))
    letters[tables.sites.position.astype(int)] = list(
        tables.sites.ancestral_state.tobytes().decode()
    )
    tables.reference_sequence.data = "".join(letters)
    return tables.tree_sequence()


def test_a_tree_sequence_is_written_with_all_its_alleles_as_tskit_has_them(written):
    trees = serial_trees()
    assert max(len(set(own)) for own in trees.genotype_matrix()) > 2
    names = [f"n{node}" for node in trees.samples()]
    assert written(trees, "a.fa") == dict(zip(names, trees.alignments(), strict=True))
    ours = {int(row[1]): np.array([row[3], *row[4].split(",")])[list(map(int, row[9:]))].tolist()
            for row in written(trees, "a.vcf")}  # fmt: skip
    assert ours == {int(own.site.position) + 1: own.states().tolist() for own in trees.variants()}


def test_an_alignment_has_the_names_of_its_true_tree(written):
    """Under infinite sites, those who share a new base are a clade of that tree."""
    population = oc.Population(
        neutral(50_000),
        oc.Reassortment(0),
        30,
        founders=0,
        mutation_rate=2e-6,
        track_ancestry=True,
        seed=1,
    )
    population.evolve(250)
    population.remember(4)
    population.evolve(20)
    trees = population.tree_sequence(6)
    assert trees.num_mutations == trees.num_sites
    sequences = written(trees, "a.fa")
    (tree,) = newick.loads(trees.first().as_newick())
    clades = [{own.name for own in clade.walk() if own.name} for clade in tree.walk()]
    assert clades[0] == set(sequences)
    assert len(sequences) == 10
    plain = written(oc.Haplotypes(np.zeros((1, 50_000), int)), "b.fa")["sample0"]
    carriers = [
        {name for name, own in sequences.items() if own[site] != plain[site]}
        for site in trees.sites_position.astype(int)
    ]
    assert sum(1 < len(own) < 10 for own in carriers) > 3
    assert all(own in clades for own in carriers)
