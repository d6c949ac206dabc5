"""Published counts and marginals of networks that are too heavy for whole numbers."""

import csv

import numpy as np
import pytest

import locallemma
from tests.problems import DATA

CORPUS = DATA.parent / "corpus"
pytestmark = pytest.mark.skipif(not CORPUS.is_dir(), reason="the public files are absent")


@pytest.mark.parametrize(
    "name", ["Grids_11", "DBN_11", "Segmentation_11", "ObjectDetection_11", "CSP_13"]
)
def test_counts_marginals_and_samples(name):
    file = f"uai/{name}.uai"
    rows = csv.DictReader((CORPUS / "MANIFEST.tsv").read_text().splitlines(), delimiter="\t")
    answer = next(float(row["log10_answer"]) for row in rows if row["file"] == file)
    problem = locallemma.read(CORPUS / file)
    count = locallemma.count(problem)
    assert (count.method, count.guarantee) == ("elimination", "certified")
    assert count.log10 == pytest.approx(answer, rel=1e-5)
    assert count.log10_upper - count.log10_lower < 1e-9

    numbers = iter((CORPUS / f"{file}.MAR").read_text().split()[2:])
    published = [[float(next(numbers)) for _ in range(int(size))] for size in numbers]
    found = locallemma.marginals(problem)
    for ends in found.lower, found.upper:
        assert np.concatenate(ends) == pytest.approx(np.concatenate(published), abs=1e-5)

    samples = np.asarray(locallemma.sample(problem, 4000, seed=0))
    assert (samples == 0).mean(axis=0) == pytest.approx([row[0] for row in published], abs=0.04)
