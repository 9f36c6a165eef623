import pytest

import peakalign
from tests.gcxgc import DRIFTS, drifted, name_f1


@pytest.fixture(scope="module")
def standards(shared):
    return peakalign.read_table(shared / "datasets" / "gcxgc-standards" / "runs")


@pytest.mark.parametrize(
    ("method", "least"), [("pad", 0.955), ("pas", 0.92), ("pam", 0.97), (None, 0.96)]
)
def test_the_standards(standards, method, least):
    assert name_f1(standards, method=method, largest_per_name=True) >= least


@pytest.mark.parametrize("run", [0, 1])
@pytest.mark.parametrize("kind", DRIFTS)
def test_the_default_withstands_drift(standards, kind, run):
    assert name_f1(drifted(standards, kind, run), largest_per_name=True) >= 0.95


@pytest.mark.parametrize("largest", [True, False])
def test_the_default_is_no_worse_than_pam_on_the_algae(shared, largest):
    algae = peakalign.read_table(shared / "datasets" / "gcxgc-algae" / "runs")
    default, pam = (name_f1(algae, method=m, largest_per_name=largest) for m in (None, "pam"))
    assert default >= pam
