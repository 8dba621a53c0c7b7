"""Designs of pools in .sync files, and the sites that counts are written to."""

import numpy as np
import pytest

import outcross as oc
from support.models import neutral

pytestmark = pytest.mark.filterwarnings("error::outcross.DataWarning")


@pytest.fixture
def five_pools(write):
    pools = "\t".join(f"{10 - count}:0:{count}:0:0:0" for count in (1, 2, 3, 4, 5))
    return write("a.sync", f"2L\t7\tA\t{pools}\n")


def frequencies(reads):
    return reads["allele_frequencies"].isel(locus=0).values


def test_a_pool_that_a_replicate_lacks_is_nan(five_pools):
    generations = [0, 0, 10, 20, 20]
    with pytest.warns(oc.DataWarning, match="fewer pools.*replicates="):
        reads = oc.io.read_sync(five_pools, generations=generations)
    np.testing.assert_allclose(frequencies(reads), [[0.1, 0.3, 0.4], [0.2, np.nan, 0.5]])
    reads = oc.io.read_sync(five_pools, generations=generations, replicates=list("abbab"))
    np.testing.assert_allclose(frequencies(reads.sel(replicate="a")), [0.1, np.nan, 0.4])
    np.testing.assert_allclose(frequencies(reads.sel(replicate="b")), [0.2, 0.3, 0.5])


def test_a_design_that_cannot_be_is_refused(five_pools):
    with pytest.raises(ValueError, match="replicate 1 has two pools of generation 0"):
        oc.io.read_sync(five_pools, generations=[0, 0, 1, 2, 2], replicates=[1, 1, 1, 1, 2])
    with pytest.raises(ValueError, match="has 5 pools, and 2 replicates"):
        oc.io.read_sync(five_pools, replicates=[1, 2])


@pytest.mark.parametrize("mask", ["-", ".:.:.:.:.:."])
def test_masked_lines_at_the_top_are_sites(mask, write):
    lines = [
        f"X\t1\tN\t{mask}\t{mask}",
        f"X\t2\tC\t{mask}\t{mask}",
        f"X\t3\tC\t1:0:3:0:0:0\t{mask}",
    ]
    reads = oc.io.read_sync(write("a.sync", "\n".join(lines)))
    assert reads["position"].values.tolist() == [1, 2, 3]
    assert reads["depth"].values.tolist() == [[0, 0, 4], [0, 0, 0]]


def rows_of(reads, path, **options):
    oc.io.write_sync(reads, path, **options)
    return [line.split("\t") for line in path.read_text().splitlines()]


def history(founders, record):
    population = oc.Population(
        neutral(4), oc.Reassortment(0), 4, founders=founders, regulation=oc.ExactSize(), seed=1
    )
    return population.run(max_generations=0, record=record)


def test_the_counts_of_selected_loci_stay_at_their_sites(tmp_path):
    loci = oc.Loci("wxyz", chromosomes="1122", positions=[5, 8, 2, 6], alleles=["AC", "GT"] * 2)
    for own, places in [(loci, [["2", "6"], ["1", "8"]]), (None, [["1", "4"], ["1", "2"]])]:
        data = history(oc.Haplotypes([[0, 1, 0, 0]], loci=own), "allele_frequencies")
        reads = oc.observables.read_counts(data, depth=50, seed=1)
        whole = rows_of(reads, tmp_path / "a.sync")
        assert [whole[3][:2], whole[1][:2]] == places
        for options in ({}, {"loci": own}):
            some = rows_of(reads.isel(locus=[3, 1]), tmp_path / "b.sync", **options)
            assert some == [whole[3], whole[1]]


def test_trajectories_give_the_right_bases_where_the_ancestor_has_allele_1(tmp_path):
    loci = oc.Loci("wxyz", positions=[1, 2, 3, 4], alleles=["AT"] * 4)
    population = oc.Population(
        neutral(4), oc.Reassortment(0), 4, founders=oc.Haplotypes([[0, 1, 0, 1]], loci=loci), seed=1
    )
    population.introduce([1, 0, 0, 1])
    data = population.run(max_generations=0, record=[oc.Trajectories(0.1)])
    assert data["site_derived_allele"].values.tolist() == [1, 0]
    reads = oc.observables.read_counts(data, "trajectories", depth=1e8, seed=1)
    counts = np.array([row[3].split(":")[:2] for row in rows_of(reads, tmp_path / "a.sync")], int)
    assert np.round(5 * counts / 1e8).tolist() == [[4, 1], [1, 4]]
    with pytest.warns(oc.DataWarning, match="did not note their derived alleles"):
        oc.io.write_sync(reads.drop_vars("site_derived_allele"), tmp_path / "b.sync")
