import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

import outcross as oc
from outcross.io import read_series
from support.time_series import first_design

SEQUENCES = ["TCGTA", "ACGTA", "ACGTA", "GCGTA", "TC-TA", "TCGTA"]
"""Three from each of two times. The first is not its sample's consensus."""
EXPECTED = [[[1, 0], [0, 0], [0, 0]], [[1, 0], [1, 1], [1, 0]]]
NAMES = list("abcdef")


def fasta(names, sequences=SEQUENCES):
    return "".join(f">{name}\n{own}\n" for name, own in zip(names, sequences, strict=True))


def vcf(*records, names=NAMES):
    header = "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT " + " ".join(names)
    return "\n".join(["##fileformat=VCFv4.2", header, *records, ""]).replace(" ", "\t")


def times_table(first, second, header="name,date\n"):
    return header + "".join(f"{name},{first if name < 'd' else second}\n" for name in NAMES)


def spelled_out(series):
    return [np.repeat(own.alleles, own.counts, axis=0).tolist() for own in series.values()]


def assert_expected(series, times):
    assert list(series) == pytest.approx(times)
    assert [sorted(own) for own in spelled_out(series)] == [sorted(own) for own in EXPECTED]
    assert series[min(series)].loci.alleles == (("A", "T"), ("G", "-"))


@pytest.mark.parametrize(
    "form",
    [
        "s{k}_gen{t}",
        "{k}|GENERATION={t}|x",
        "t{t}_{k}",
        "clone{k}_{t}",
        "clone{k} time={t} depth=7",
        "{t}/c{k}",
    ],
)
def test_times_are_found_in_names(write, form):
    names = [form.format(k=k, t=0 if k < 3 else 12.5) for k in range(6)]
    series = read_series(write("a.fa", fasta(names)))
    assert_expected(series, [0, 12.5])
    assert series[0].loci.names == ("site1", "site3")
    assert "at 1 sites, allele 1 stands for several others" in series[0].description


def test_dates_and_years_need_a_generation_time(write):
    for early, late, days in (
        ("2020-02-27", "2020-03-02", 4),
        ("27-Feb-2021", "02-Mar-2021", 3),
        ("20200227", "20200302", 4),
        ("2009.5", "2010.5", 365.25),
    ):
        path = write("a.fa", fasta(f"A/x{k}|{early if k < 3 else late}" for k in range(6)))
        with pytest.raises(oc.FileFormatError, match="give the generation_time in days"):
            read_series(path)
        assert_expected(read_series(path, generation_time=2), [0, days / 2])


def test_days_are_not_taken_for_generations_in_silence(write):
    path = write("a.fa", fasta(f"CH.d{10 if k < 3 else 30}.A{k}" for k in range(6)))
    with pytest.warns(oc.DataWarning, match="each day was taken for a generation"):
        assert_expected(read_series(path), [10, 30])
    assert_expected(read_series(path, generation_time=2), [5, 15])


def test_an_unclear_name_needs_a_pattern(write):
    path = write("a.fa", fasta(f"{0 if k < 3 else 20}_{k}" for k in range(6)))
    with pytest.raises(oc.FileFormatError, match="line 1: the time in '0_0' could be 0 or 0"):
        read_series(path)
    assert_expected(read_series(path, time_pattern="^([0-9]+)_"), [0, 20])
    with pytest.raises(oc.FileFormatError, match="line 1: there is no time in the name 'a'"):
        read_series(write("b.fa", fasta(NAMES)))


def test_a_reference_without_a_time_is_left_out(write):
    names = ["HXB2", *(f"g{0 if k < 3 else 9}_x{k}" for k in range(6))]
    with pytest.warns(oc.DataWarning, match="left out 1 genomes without a time, such as 'HXB2'"):
        assert_expected(read_series(write("a.fa", fasta(names, ["CCCCC", *SEQUENCES]))), [0, 9])


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("2020-01-02", "2020-01-14"),
        ("2020/1/2", "2020/1/14"),
        ("02/01/2020", "14/01/2020"),
        ("1/2/2020", "1/14/2020"),
        ("1/2/2020 0:00", "1/14/2020 0:00"),
        ("02.01.2020", "14.01.2020"),
        ("02.01.20", "14.01.20"),
        ('"Jan 2, 2020"', "Jan 14 2020"),
        ("2 JANUARY 2020", "14 January 2020"),
        ("2020-01-02T10:00Z", "2020-01-14T12:00+02:00"),
        ("43832", "43844"),
    ],
)
@pytest.mark.parametrize("header", ["name,date\n", "A title\nStrain,Collection date\n"])
def test_a_table_gives_dates_in_any_one_form(write, first, second, header):
    times = write("t.csv", times_table(first, second, header))
    assert_expected(read_series(write("a.fa", fasta(NAMES)), times, generation_time=4), [0, 3])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (times_table("01/02/2020", "03/02/2020"), "line 2: the date '01/02/2020' does not show"),
        (times_table("2020-01-02", "2020-03"), "line 5: the time '2020-03' is neither"),
        (times_table("2020-01-02", "2020-02-30"), "line 5: the time '2020-02-30' is neither"),
        (times_table("2020-01-02", "2020-01-02"), "do not fall into two or more samples"),
        (times_table(0, 5) + "a,7\n", "line 8: 'a' has another time on line 2"),
        (times_table(500, "1.000", "name,generation\n"), "seems to separate thousands"),
        ("name,date\nx,1\ny,2\n", "no row has the name of a genome, such as 'a'"),
        ("name,date,day\na,1,1\nb,2,2\n", "'date' and 'day' mean the same"),
        ("name,place,when\na,x,1\nb,y,2\n", "a header such as generation"),
    ],
)
def test_an_unclear_table_of_times_is_refused(write, table, message):
    with pytest.raises(oc.FileFormatError, match=message):
        read_series(write("a.fa", fasta(NAMES)), write("t.csv", table), generation_time=1)


def test_times_may_be_a_dict_a_frame_a_workbook_or_bare_columns(write, tmp_path):
    path = write("a.fa", fasta(f"{name} a remark" for name in NAMES))
    days = {name: datetime.date(2020, 1, 1 if name < "d" else 7) for name in NAMES}
    frame = pd.DataFrame({"host": "x", "when": pd.to_datetime(list(days.values())), "id": NAMES})
    book = openpyxl.Workbook()
    for row in [("Sample", "Date"), *days.items()]:
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    bare = write("t.txt", times_table("2020-01-01", "2020-01-07", "").replace(",", "\t"))
    for times in (days, pd.Series(days), tmp_path / "t.xlsx", bare):
        assert_expected(read_series(path, times, generation_time=2), [0, 3])
    assert_expected(read_series(path, frame, generation_time=2, columns={"time": "when"}), [0, 3])


def test_a_vcf_is_coded_against_the_consensus_and_not_the_reference(write):
    path = write(
        "a.vcf",
        vcf(
            "1 1 . T G,A . . . GT 0 2 2 1 0 0",
            "1 2 . T C . . . GT 1 1 1 1 1 1",
            "1 3 . G * . . . GT 0 0 0 0 1 0",
        ),
    )
    times = write("t.csv", times_table(0, 5, "id,generation\n"))
    assert_expected(read_series(path, times), [0, 5])
    assert read_series(path, times, region="1:2-")[0].loci.names == ("1:3",)


def test_diploids_in_a_vcf_are_refused_unless_they_are_haploids(write):
    times = dict(zip(NAMES, [0, 0, 0, 5, 5, 5], strict=True))
    mixed = write("a.vcf", vcf("1 1 . A T . . . GT 0|1 0|0 0|0 1|1 0|1 1|1"))
    with pytest.raises(oc.FileFormatError, match="2 calls are heterozygous"):
        read_series(mixed, times, ploidy=1)
    pure = write("b.vcf", vcf("1 1 . A T . . . GT 1/1 0/0 0/0 1/1 1/. 1/1"))
    with pytest.raises(oc.FileFormatError, match="give ploidy=1"):
        read_series(pure, times)
    assert spelled_out(read_series(pure, times, ploidy=1)) == [[[1], [0], [0]], [[1]] * 3]


LONG = (
    "generation,haplotype,count\n0,TCGTA,1\n0,ACGTA,2\n9,GCGTA,1\n9,TC-TA,1\n9,TCGTA,1\n9,CCCCC,0\n"
)
WIDE = "sequence;{};{}\nTCGTA;1;1\nACGTA;2;\nGCGTA;0;1\ntc-ta;0;1\n"
BARE = "0\t1\t4 2 3\n0\t2\t1 2 3\n9\t1\t3 2 3\n9\t1\t4 2 0\n9\t1\t4 2 3\n"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (LONG, {}),
        (LONG.replace("haplotype", "Allel"), {}),
        (LONG.replace("generation", "When"), {"columns": {"time": "when"}}),
        (WIDE.format(0, 9), {}),
        (WIDE.format("gen 0", "gen 9"), {}),
        (BARE, {"digits": "-ACGT"}),
        (
            "id,N,x,y,z,Gen\nh1,1,T,C,G,0\nh2,2,A,C,G,0\nh3,1,G,C,G,9\nh4,1,T,C,-,9\nh1,1,T,C,G,9\n",
            {},
        ),
    ],
    ids=[
        "long",
        "other header",
        "named",
        "wide",
        "wide with words",
        "bare",
        "a column for each locus",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_table_of_haplotypes_in_each_layout(write, text, options, encoding):
    path = write("a.txt", text.replace("\n", "\r\n"), encoding)
    assert_expected(read_series(path, **options), [0, 9])


def test_the_case_of_letters_that_are_no_bases_is_their_allele(write):
    series = read_series(write("a.csv", "gen,haplotype,count\n0,ab,9\n0,Ab,1\n5,AB,4\n5,ab,1\n"))
    assert series[5].alleles.tolist() == [[1, 1], [0, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gen,haplotype,frequency\n0,01,0.5\n5,11,0.5\n", "but no count"),
        ("gen,haplotype,count\n0,01,0.5\n5,11,0.5\n", "line 2: the count '0.5'.*Pooled"),
        ("gen,x,y\n0,0.1,0.5\n5,0.2,0.5\n", "line 2: '0.1' in column 2 is no allele.*Pooled"),
        ("2R\t7\tT\t0:7:1:0:0:0\t0:2:1:0:0:0\n", "counts of reads"),
        ("gen,x,y\n0,0/1,0/0\n5,1/1,0/1\n", "haploid genomes"),
        ("gen,x,y\n0,A,H\n5,B,H\n", "diploid cross"),
        ("gen,haplotype\n0,101\n5,11\n", "line 3: .*leading zeros"),
        ("gen,haplotype\n0,101\n5,101\n", "no site varies"),
        ("haplotype,count\n01,3\n11,4\n", "no column has a header such as generation"),
        ("0,0,1,1\n5,1,1,0\n", "line 1: a table without a header"),
        ("ms 2 1\n1 2\n\n//\nsegsites: 1\npositions: 0.1\n0\n1\n", "this is ms"),
    ],
)
def test_what_is_no_series_of_haplotypes_is_refused(write, text, message):
    with pytest.raises(oc.FileFormatError, match=message):
        read_series(write("a.txt", text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gen,x,y\n0,0,1\n5,2,1\n", "a 2 was read as a third allele"),
        ("gen,haplotype,reads\n0,01,5\n5,11,7\n", r"left out the columns \['reads'\]"),
        ("gen,x,seen\n0,0,7\n5,1,4\n", "the 7 in the column 'seen' was read as an allele"),
        ("gen,x,batch,note\n0,0,1,fine\n5,1,0,\n", r"left out the columns \['batch', 'note'\]"),
        ("gen,haplotype\n,00\n0,01\n5,11\n", "left out 1 rows without a time"),
        ("id,sequence,host,place\na_t0,AC,x,y\nb_t5,AT,x,y\n", r"columns \['host', 'place'\]"),
        ("gen,x,y\n0,A,-\n0,A,A\n5,B,B\n", "filled 1 missing calls"),
        ("0,3,1,1\n5,1,1,0\n", "column 2 for counts"),
        (
            fasta(["g0_a", "g5_b"], ["-" * 12 + "AC", "A" * 12 + "AT"]),
            "begin or end with many gaps",
        ),
    ],
)
def test_doubtful_readings_get_a_warning(write, text, message):
    with pytest.warns(oc.DataWarning, match=message):
        read_series(write("a.txt", text))


@pytest.mark.parametrize(
    "options",
    [
        {"ploidy": 1},
        {"digits": "AC"},
        {"generation_time": 0},
        {"interval": -1},
        {"time_pattern": "("},
        {"time_pattern": "gen"},
        {"times": {"a": 1}, "time_pattern": "(.)"},
        {"columns": {"time": "x"}},
    ],
)
def test_options_that_do_not_apply_are_refused(write, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        read_series(write("a.fa", fasta(f"gen{k // 3}_x{k}" for k in range(6))), **options)


def test_replicates_share_their_loci(write):
    rows = [("B", 0, "AAA"), ("B", 5, "AAT"), ("A", 2, "AAA"), ("A", 8, "CAA")]
    table = "rep,gen,sequence\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)
    names = [f"rep{replicate}_gen{time}" for replicate, time, _ in rows]
    aligned = write("a.fa", fasta(names, [row[2] for row in rows]))
    for series in (
        read_series(write("a.csv", table)),
        read_series(aligned),
        read_series(aligned, time_pattern="(?P<replicate>.)_gen(?P<time>.)"),
    ):
        assert [list(own) for own in series] == [[0, 5], [2, 8]]
        assert list(map(spelled_out, series)) == [[[[0, 0]], [[0, 1]]], [[[0, 0]], [[1, 0]]]]


def test_nearby_times_can_be_joined(write):
    path = write("a.fa", fasta(f"x_t{time}" for time in (0, 1, 5, 10, 13, 19)))
    assert_expected(read_series(path, interval=10), [2, 14])


def test_a_missing_call_is_filled_from_its_own_time(write):
    sequences = ["NA"] + ["AA", "AN"] * 20 + ["TT", "TN", "NT"] * 20
    names = ["x_t0"] + ["x_t1"] * 40 + ["x_t9"] * 60
    path = write("a.fa", fasta(names, sequences))
    with pytest.warns(oc.DataWarning, match="filled 61 missing calls"):
        assert spelled_out(read_series(path)) == [[[0, 0]], [[0, 0]] * 40, [[1, 1]] * 60]
    with pytest.warns(oc.DataWarning, match="dropped 61 haplotypes"):
        kept = read_series(path, missing="drop_samples")
    assert {time: own.size for time, own in kept.items()} == {1: 20, 9: 20}
    with pytest.raises(oc.FileFormatError, match="line 1: here is the first of 61 missing"):
        read_series(path, missing="error")


def test_gaps_may_be_the_consensus_or_missing(write):
    path = write("a.fa", fasta(["a_t0", "b_t5", "c_t5"], ["A-A", "ACT", "A-T"]))
    assert read_series(path)[0].loci.alleles == (("-", "C"), ("A", "T"))
    assert read_series(path, gaps="missing")[0].loci.names == ("site3",)


def test_invariant_sites_can_be_kept_and_sequences_written_back(write, tmp_path):
    sequences = ["ACGTA", "TCGTA", "ACGTA", "TCGTC"]
    path = write("a.fa", fasta(["a_t0", "b_t0", "c_t5", "d_t5"], sequences))
    assert read_series(path, invariant="keep")[5].alleles.tolist() == [[0] * 5, [1, 0, 0, 0, 1]]
    assert read_series(path, invariant="keep", region=":3-")[5].num_loci == 3
    oc.io.write_haplotypes(read_series(path)[5], tmp_path / "out.fasta")
    assert (tmp_path / "out.fasta").read_text().split()[1::2] == sequences[2:]


def test_a_simulated_series_gives_the_same_fit_from_each_format(write, tmp_path):
    series = first_design(1, 50, 20)
    times = {f"s{time}x{k}": time for time in series for k in range(50)}
    alleles = np.vstack([own.alleles for own in series.values()])
    loci = oc.Loci(map(str, range(50)), chromosomes="1" * 50, positions=range(1, 51))
    everyone = oc.Haplotypes(alleles, loci=loci, names=times)
    expected = oc.inference.fit_selection(series, mutation_rate=1e-3).coefficients
    for ending in ("fasta", "vcf"):
        oc.io.write_haplotypes(everyone, tmp_path / f"a.{ending}")
    frame = everyone.to_dataframe().assign(generation=times.values())
    for given in ((tmp_path / "a.fasta", times), (tmp_path / "a.vcf", times), (frame,)):
        fit = oc.inference.fit_selection(read_series(*given), mutation_rate=1e-3)
        assert fit.coefficients == pytest.approx(expected)
