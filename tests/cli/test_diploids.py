"""The command on diploids."""

import outcross as oc


def test_a_run_from_the_template_to_the_analysis(outcross):
    outcross("new selfing")
    short = "--set selfing_rate=0.9 --set max_generations=20 --set size=200"
    outcross(f"run selfing.toml {short} --sample a.vcf --segregating --checkpoint a.npz")
    sample, everybody = oc.io.read_individuals("a.vcf"), oc.load("a.npz").individuals()
    assert sample.size == 100
    assert f"distinct genotypes = {len(everybody)}" in outcross("show a.npz")
    for line, own in (("a.vcf --diploid", sample), ("a.npz", everybody)):
        report = " ".join(outcross(f"analyze {line}").split())
        assert f"{own.size} diploids" in report
        assert f"F_IS {oc.observables.inbreeding_coefficient(own):.3g}" in report
        assert "The floors assume no inbreeding" in report
    assert "inbreeding" not in outcross("analyze a.vcf")
    assert "--ploidy does not go with" in outcross("analyze a.vcf --diploid --ploidy 1", fails=True)
    assert "two copies in a row" in outcross(f"run selfing.toml {short} --sample a.fa --out b.nc")
    assert oc.io.read_haplotypes("a.fa").size == 200
