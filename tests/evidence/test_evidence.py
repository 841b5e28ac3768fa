"""Every theorem has a function, every function has a check, and the appendix reports them."""

import json
import sys
from functools import partial

import pytest
from evidence import report
from evidence.catalogue import CLAIMS, MISPRINTS, NOT_BOUNDS, numbered_results
from evidence.searching import Choices, dimension, search

from proxbook import bounds

RECORD = json.loads(report.RECORD.read_text("utf-8"))
STALE = "The appendix is out of date. Run: make evidence"
SOLVER_ERROR = 1e-5  # of PEPit's semidefinite programs


def functions_called_by(cases):
    called = set()

    def watch(frame, event, _):
        if event == "call" and frame.f_globals.get("__name__", "").startswith("proxbook.bounds"):
            called.add(frame.f_code.co_name)

    sys.setprofile(watch)
    try:
        for case in cases:
            case(Choices())
    finally:
        sys.setprofile(None)
    return called


def test_every_theorem_has_a_function_and_every_function_a_check():
    results = numbered_results()
    assert "" not in results, "Give every result a label."
    theorems = {label for label, (kind, _) in results.items() if kind != "lemma"}
    assert theorems <= CLAIMS.keys() ^ NOT_BOUNDS.keys() <= results.keys()
    for label, claim in CLAIMS.items():
        assert claim.functions.split(), label
        assert set(claim.functions.split()) <= functions_called_by(claim.searches), label
    claimed = {name for claim in CLAIMS.values() for name in claim.functions.split()}
    assert claimed == set(bounds.__all__) - {"AssumptionError"}


@pytest.mark.parametrize("name", report.EXACT)
def test_no_bound_is_below_the_exact_worst_case(name):
    ratios = report.exact_ratios(name)
    assert 0 < min(ratios) <= max(ratios) <= 1 + SOLVER_ERROR
    assert ratios == pytest.approx(RECORD["exact"][name], abs=1e-4), STALE


@pytest.mark.parametrize("name", report.SEARCHES)
def test_the_search_finds_no_violation(name):
    case, (ratio, point) = report.SEARCHES[name], RECORD["searches"][name]
    assert search(case, 1, 100)[0] <= 1 + 1e-6
    assert len(point) == dimension(case), STALE
    assert case(Choices(point)) == pytest.approx(ratio, abs=1e-4), STALE
    assert 0 < ratio <= 1 + 1e-6


@pytest.mark.parametrize("note", MISPRINTS)
def test_the_same_search_refutes_each_misprint_unaided(note):
    assert report.misprint_search(note, enough=1.05)[0] > 1.05
    ratio, point = RECORD["misprints"][note]
    assert partial(MISPRINTS[note], printed=True)(Choices(point)) == pytest.approx(ratio, rel=1e-4)


def test_the_appendix_shows_the_record():
    assert report.TABLES.read_text("utf-8") == report.tables(RECORD), STALE
