import gzip
import shutil
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import outcross as oc
from support.models import neutral, paper_population

read, write_haplotypes = oc.io.read_haplotypes, oc.io.write_haplotypes

VCF = """\
##fileformat=VCFv4.3
#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT a b
1 10 first A T . . . GT 0|1 1
1 20 . A T . . DP=3 GT:DP 1/1:4 0:2
2 5 . A . . . . GT 0|0 0
""".replace(" ", "\t")
ALLELES = [[0, 1, 0], [1, 1, 0], [1, 0, 0]]
MS = "ms 2 1 -t 5\n1 2 3\n\n//\nsegsites: 3\npositions: 0.1 0.5 0.5\n010\n110\n"


@pytest.mark.parametrize(
    "contents",
    [
        VCF,
        gzip.compress(VCF.encode(), mtime=0),
        VCF.replace("\n", "\r\n\r\n").encode("utf-16"),
        VCF.encode("utf-8-sig"),
    ],
    ids=lambda _: "",
)
def test_mixed_ploidy(write, contents):
    panel = read(write("g", contents))
    assert (panel.alleles.tolist(), panel.names) == (ALLELES, ("a_1", "a_2", "b"))
    assert panel.loci == oc.Loci(["first", "1:20", "2:5"], chromosomes="112", positions=[10, 20, 5])


def test_one_warning_counts_what_was_filled_and_skipped(write):
    extra = "3 1 . A T,G . . . GT 0|2 1\n3 2 . A T . . . GT 0/1 .\n3 3 . A T . . . DP 1 2\n"
    path = write("g.vcf", VCF + extra.replace(" ", "\t"))
    with pytest.warns(
        oc.DataWarning, match="1 missing and 2 unphased.*1 sites with more.*1 records without"
    ) as caught:
        assert read(path).num_loci == 4
    assert len(caught) == 1
    with pytest.raises(oc.FileFormatError, match=r"line 6.*more than two"):
        read(path, multiallelic="error")
    assert read(path, region="1:15-20").loci.names == ("1:20",)
    path = write("g.vcf", VCF.replace("0|1", "0|."))
    with pytest.warns(oc.DataWarning, match="dropped 2 haplotypes"):
        assert read(path, missing="drop_samples").names == ("b",)


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (VCF.replace("\t0:2", ""), "line 4: the record has 10 fields"),
        (VCF.replace("0|1", "0|x"), r"line 3: unknown genotype code '0\|x'"),
        (VCF.replace("0|1", "0|2"), "line 3.*allele 2"),
        (VCF.replace("\t20", "\tx"), "line 4: the position"),
        (VCF.replace("a\tb", "a\ta"), "line 2: the sample 'a'"),
        (MS.replace("110", "11"), "line 8: the row has 2 sites"),
        (MS.replace("110", "1x0"), "line 8: unknown code 'x'"),
        (MS.replace("110\n", ""), "line 7.*asks for 2"),
        (MS.replace("0.1 ", ""), "line 6: expected 3 positions"),
        (MS + "\n//\nsegsites: 0\n", "line 10: a second replicate"),
    ],
    ids=lambda _: "",
)
def test_errors_name_the_file_and_line(write, contents, message):
    with pytest.raises(oc.FileFormatError, match=f"g.txt.*{message}"):
        read(write("g.txt", contents))


def test_a_repeated_id_is_valid_vcf_and_is_numbered(write):
    with pytest.warns(oc.DataWarning, match="numbered 1 repeated"):
        panel = read(write("g.vcf", VCF.replace("20\t.", "20\tfirst")))
    assert panel.loci.names[:2] == ("first", "first_2")


def test_a_replicate_of_an_ms_file(write):
    path = write("g.ms", MS + "\n//\nsegsites: 1\npositions: 0.7\n1\n0\n")
    assert read(path, replicate=0).alleles.tolist() == [[0, 1, 0], [1, 1, 0]]
    assert read(path, replicate=1).loci.positions.tolist() == [0.7]


def test_a_missing_extra_gives_the_install_command(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "cyvcf2", None)
    with pytest.raises(ImportError, match=r"pip install 'outcross\[vcf\]'"):
        read(write("g.bcf", b"BCF\2\2"))


@pytest.mark.filterwarnings("ignore::outcross.DataWarning")
def test_each_valid_vcf_reads_correctly_or_says_what_it_lacks(public_data):
    outcomes = []
    for path in sorted((public_data / "vcf-4.3-valid").glob("*.vcf")):
        try:
            panel = read(path)
        except oc.FileFormatError as error:
            outcomes.append(
                "no samples" in str(error) or "no site with two alleles" in str(error) or str(error)
            )
            continue
        records = [
            line.split("\t") for line in path.read_text().splitlines() if line and line[0] != "#"
        ]
        records = [row for row in records if row[8].startswith("GT")]
        records = [row for row in records if len(set(row[4].split(",")) - {"*", "<*>"}) < 2]
        assert panel.loci.positions.tolist() == [int(row[1]) for row in records]
        samples = path.read_text().split("\n#CHROM")[1].splitlines()[0].split("\t")[9:]
        for locus, row in enumerate(records):
            for sample, cell in zip(samples, row[9:], strict=True):
                call = cell.split(":")[0]
                first = panel.names.index(sample if sample in panel.names else f"{sample}_1")
                for copy, allele in enumerate(call.split("|")):
                    real = allele.isdigit() and "*" not in ["", *row[4].split(",")][int(allele)]
                    assert not real or panel.alleles[first + copy, locus] == (allele != "0")
        outcomes.append(True)
    assert outcomes == [True] * 25


@given(
    st.sampled_from(["vcf", "vcf.gz", "ms", "csv", "tsv.gz"]),
    st.sampled_from([1, 2, 64, 65]),
    st.sampled_from([1, 2, 9]),
    st.sampled_from([0, 0.5, 1]),
)
def test_what_is_written_reads_back(tmp_path, ending, num_loci, rows, frequency):
    rng = np.random.default_rng(1)
    panel = oc.Haplotypes(rng.random((rows, num_loci)) < frequency, rng.integers(1, 3, rows))
    write_haplotypes(panel, tmp_path / f"g.{ending}")
    np.testing.assert_array_equal(
        read(tmp_path / f"g.{ending}").alleles, np.repeat(panel.alleles, panel.counts, axis=0)
    )


@pytest.mark.parametrize("ending", ["vcf", "csv", "tsv"])
def test_names_come_back_and_stay_text(tmp_path, ending):
    loci = oc.Loci(["=1+1", "#é", "'a,\"b"], chromosomes=["2", "2", "X"], positions=[5, 9, 1])
    panel = oc.Haplotypes(ALLELES, loci=loci, names=["@cmd", "two words", "007"])
    write_haplotypes(panel, tmp_path / f"g.{ending}")
    again = read(tmp_path / f"g.{ending}")
    assert (again.loci, again.names) == (loci, panel.names)
    assert ending == "vcf" or '"\'=1+1"' in (tmp_path / f"g.{ending}").read_text()
    with pytest.raises(ValueError, match="cannot hold the sample name"):
        write_haplotypes(oc.Haplotypes([[0]], names=["a\nb"]), tmp_path / f"g.{ending}")
    assert read(tmp_path / f"g.{ending}").names == panel.names


@pytest.fixture
def sample(tmp_path):
    population = paper_population(0.1, num_loci=20)
    population.evolve(30)
    panel = population.haplotypes().sample(200, seed=1)
    write_haplotypes(panel, tmp_path / "sample.vcf")
    return panel


@pytest.mark.skipif(not shutil.which("bcftools"), reason="bcftools is not installed")
@pytest.mark.parametrize("kind", ["b", "z", "u"])
def test_bcftools_reads_our_vcf_and_we_read_its_files(tmp_path, sample, kind):
    done = subprocess.run(
        ["bcftools", "view", f"-O{kind}", tmp_path / "sample.vcf"], capture_output=True, check=True
    )
    assert done.stderr == b""
    (tmp_path / "converted").write_bytes(done.stdout)
    np.testing.assert_array_equal(read(tmp_path / "converted").alleles, sample.alleles)
    (tmp_path / "converted").write_bytes(done.stdout[:-28])
    with pytest.raises(oc.FileFormatError):
        read(tmp_path / "converted")


def test_scikit_allel_agrees_on_r_squared(tmp_path, sample):
    allel = pytest.importorskip("allel")
    calls = allel.read_vcf(str(tmp_path / "sample.vcf"), numbers={"GT": 1})["calldata/GT"]
    ours = oc.observables.r_squared(sample)[np.triu_indices(20, 1)]
    np.testing.assert_allclose(allel.rogers_huff_r(calls) ** 2, ours, atol=1e-5)  # It uses float32.


@pytest.mark.parametrize("kind", ["vcf", "ms"])
def test_msprimes_output_serves_as_founders(tmp_path, kind):
    msprime, tskit = pytest.importorskip("msprime"), pytest.importorskip("tskit")
    trees = msprime.sim_ancestry(10, sequence_length=1e6, recombination_rate=1e-6, random_seed=1)
    trees = msprime.sim_mutations(trees, rate=5e-6, random_seed=1, model="binary")
    with (tmp_path / "founders").open("w") as file:
        trees.write_vcf(file) if kind == "vcf" else tskit.write_ms(trees, file)
    founders = read(tmp_path / "founders")
    np.testing.assert_array_equal(founders.alleles, trees.genotype_matrix().T)
    population = oc.Population(
        neutral(trees.num_sites), oc.Crossovers(0.01), 2000, founders=founders
    )
    np.testing.assert_allclose(population.allele_frequencies, trees.genotype_matrix().mean(axis=1))


def test_slims_individuals_without_the_chromosome_are_left_out(write):
    panel = read(
        write("y.vcf", VCF.replace("0|1", "~").replace("1/1:4", "~:4").replace("0|0", "~"))
    )
    assert (panel.alleles.tolist(), panel.names) == ([ALLELES[2]], ("b",))
