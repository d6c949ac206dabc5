"""Every known answer of the public files, by the default method. They skip without the folder."""

import csv
import math
from fractions import Fraction

import numpy as np
import pytest

import locallemma
from tests.problems import DATA, needs_data

pytestmark = needs_data
TASKS = {"count": "mc", "weighted count": "wmc", "projected count": "pmc"}


def rows(*, answered):
    if not DATA.is_dir():
        return []
    listed = csv.DictReader((DATA / "MANIFEST.tsv").read_text().splitlines(), delimiter="\t")
    return [
        pytest.param(row, id=f"{row['file']} {row['problem']}")
        for row in listed
        if bool(row["answer"]) == answered and not row["file"].endswith((".MAR", ".evid"))
    ]


def read(name, problem=""):
    options, evidence = {}, DATA / f"{name}.evid"
    if problem == "hitting sets":
        options["hitting_sets"] = True
    elif problem.endswith("-colourings"):
        options["colors"] = int(problem.partition("-")[0])
    elif name.startswith(("cnf", "opb")):
        options["task"] = TASKS.get(problem, "pwmc")
    return locallemma.read(DATA / name, evidence=evidence if evidence.exists() else None, **options)


@pytest.mark.parametrize("row", rows(answered=True))
def test_known_answers(row):
    count, answer = locallemma.count(read(row["file"], row["problem"])), row["answer"]
    if "(PR)" in row["problem"]:
        assert count.log10 == pytest.approx(float(answer), abs=1e-4)
    elif "." in answer:
        assert count.log10 == pytest.approx(math.log10(float(answer)), abs=1e-12)
    elif count.method == "recursion":  # a machine too slow for Ganak's turn
        assert count.log10_lower <= math.log10(int(answer)) <= count.log10_upper
    else:
        assert count.exact == Fraction(answer)


@pytest.mark.parametrize("row", rows(answered=False))
def test_the_rest_end_with_an_interval(row):
    problem = read(row["file"], row["problem"])
    count = locallemma.count(problem, time_limit=1)
    everything = sum(math.log10(len(variable.values)) for variable in problem.variables)
    assert count.log10_lower <= count.log10_upper <= everything + 1e-6


@pytest.mark.parametrize("name", ["uai/CSP_12.uai", "uai/Promedus_24.uai"])
def test_published_marginals(name):
    numbers = iter((DATA / f"{name}.MAR").read_text().split()[2:])
    published = [float(next(numbers)) for size in numbers for _ in range(int(size))]
    found = locallemma.marginals(read(name))
    for ends in found.lower, found.upper:
        assert np.concatenate(ends) == pytest.approx(published, abs=1e-5)


@pytest.mark.parametrize("method", ["recursion", "lp"])
def test_the_local_methods_enclose_a_known_answer(method):
    count = locallemma.count(read("hypergraph/pace_1915.hgr", "hitting sets"), method=method)
    assert count.converged
    assert count.log10_lower <= math.log10(752048391) <= count.log10_upper


@pytest.mark.parametrize(
    ("name", "problem"),
    [
        ("WIFI_540_648.alist", "2-colourings"),
        ("10GBPS-ETHERNET_1723_2048.alist", "2-colourings"),
        ("CCSDS_64_128.alist", "hitting sets"),
    ],
)
def test_the_two_local_counters_overlap(name, problem):
    posed = read(f"hypergraph/{name}", problem)
    paper = locallemma.count(posed, method="lp")
    narrow = locallemma.count(posed, method="recursion", epsilon=0.001)
    assert paper.converged
    assert paper.log10_lower <= narrow.log10_upper
    assert narrow.log10_lower <= paper.log10_upper


def test_samples_agree_with_certified_marginals_at_scale():
    problem, draws = read("hypergraph/MACKAY_504_1008.alist", "hitting sets"), 40_000
    found = locallemma.marginals(problem, epsilon=0.0005)
    shares = (np.array(found.lower) + np.array(found.upper))[:, 1] / 2
    errors = (locallemma.sample(problem, draws, seed=1).mean(axis=0) - shares) * 2 * draws**0.5
    assert abs(errors.mean()) < 0.2
    assert abs(errors).max() < 5
