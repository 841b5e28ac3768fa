"""What the labs and the prose of Chapters 9 to 12 say will happen."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import proxbook as pb
from book import LABS, variables_after
from proxbook import problems

BLIND = "before seeing it"


def test_the_tracking_bound_is_attained():
    lab = LABS["attained"]
    for step in 0.2, 0.5, 0.75, 1:
        shown = lab(step=step)
        assert_allclose(shown["distance"], shown["bound"], rtol=1e-12)
    floor = lab()["distance"][-1]
    saved = [floor - lab(**{name: 0})["distance"][-1] for name in ("drift", "error", "prox_error")]
    assert_allclose([floor, *saved], [0.4, 0.1, 0.2, 0.1], atol=1e-8)
    assert lab(step=1, drift=0)["distance"][-1] == pytest.approx(lab(step=1)["distance"][-1])
    assert lab(step=1.5)["distance"][-1] < lab(step=1.5)["bound"][-1] / 2
    assert lab(step=0.2, direction="random")["distance"][-10:].mean() == pytest.approx(0.4, abs=0.1)
    assert lab(step=0.2, drift=0.15, error=0.4, prox_error=0.1)["distance"].max() < 1.8


def test_the_budget_lab():
    lab = LABS["budget_split"]
    plans = [lab(budget=budget) for budget in (500, 2000, 8000)]
    assert [(p["best_readings"], p["best_inner"]) for p in plans] == [(25, 4), (63, 6), (159, 8)]
    best = lab(readings=63, inner=6)
    assert_allclose([best["lag"], best["promised"]], best["best"], rtol=1e-5)
    assert lab(inner=0)["bound"].argmin() == lab(inner=12)["bound"].argmin()
    random = {n: lab(readings=n, inner=6, direction="random") for n in (1, 10, 25, 63, 400)}
    assert all(shown["lag"] < shown["promised"] for shown in random.values())
    assert min(random, key=lambda n: random[n]["lag"]) < 63


def test_chapter_9():
    page = variables_after("09", "slopes =")
    lags, advised = page["lags"], page["simulated_lag"](63, 6)
    assert page["gloomy"] == pytest.approx(4.6)
    assert np.all(lags < page["promised"])
    assert lags[page["all_inner"].index(4), page["all_readings"].index(25)] == lags.min()
    assert lags.min() / advised == pytest.approx(0.8, abs=0.03)
    assert lags.max() > 5 * advised
    error, bound = page["report"].tracking_error, page["bound"]
    assert np.all(error <= bound + 1e-9)
    assert np.median(error / bound) == pytest.approx(1 / 3, abs=0.05)
    growth, now = page["x"][:, 1], page["now"]
    assert growth[now > 1990].mean() > 1.5 * growth[now < 1970].mean()
    assert np.nanmean((page["fitted"] - page["ppm"][103:])[now > 1996]) == pytest.approx(0.6, 0.1)
    assert page["short"][-1, 1] > 10 * growth[-1]
    assert_allclose(page["slopes"][[80, 160], 0], [1, 3], atol=0.01)


def test_two_regrets():
    lab = LABS["two_regrets"]
    restless = lab(period=2)
    assert restless["static"].max() < 1
    assert restless["dynamic"][120] == pytest.approx(2 * restless["dynamic"][60], rel=0.05)
    assert lab(period=2, step=2)["dynamic"][-1] == 0
    daily = lab(period=1, step=2, timing=BLIND)
    assert daily["dynamic"][-1] == pytest.approx(95, abs=1)
    assert daily["static"][120] > 1.9 * daily["static"][60] > 0
    assert lab(period=1, step=0.05, timing=BLIND)["dynamic"][-1] == pytest.approx(40, abs=1)


def test_growth_rates():
    def late_slope(**setting):
        shown = LABS["growth_rates"](**setting)
        return np.polyfit(np.log(shown["k"][-10:]), np.log(shown["average"][-10:]), 1)[0]

    assert late_slope(drift_decay=0, error_decay=2) > -0.05
    assert late_slope(drift_decay=2, error_decay=0) > -0.05
    assert late_slope(drift_decay=2, error_decay=2) == pytest.approx(-1, abs=0.01)
    assert late_slope(drift_decay=0.25, error=0) == pytest.approx(-0.5, abs=0.05)
    assert LABS["growth_rates"](drift_decay=2, error_decay=2)["hidden"].min() > 8


def test_chapter_10():
    page = variables_after("10", "seeing =")
    report = page["report"]
    assert report.tracking_error.max() <= 1
    assert page["bound"][-1] / report.dynamic_regret[-1] == pytest.approx(25, abs=1)
    assert np.all(page["dynamic"] <= page["moving"])
    assert all(0.3 < share < 1 / 3 for share in (page["dynamic"] / page["moving"])[1:5])
    assert page["static"].max() < 0.25 / 0.2
    before, after = np.transpose(page["regrets"])
    assert np.all(before <= page["blind"]) and np.all(after <= page["seeing"])
    assert before.argmin() == np.argmin(page["blind"]) == 4
    assert np.all(np.diff(after) < 0)


def test_three_routes():
    def regrets(**setting):
        shown = LABS["three_routes"](**setting)
        return shown["euclidean"][-1], shown["entropic"][-1], shown["bound"]

    soon, late = regrets(change=15), regrets(change=60)
    assert soon[0] == pytest.approx(late[0]) and late[1] > 2.5 * soon[1] and late[2] is None
    for change in 30, 60:
        assert regrets(change=change, shift=0.01)[1] == pytest.approx(18, abs=0.5)
    assert regrets(change=120)[2][-1] == pytest.approx(np.log(3) / 0.3)
    assert regrets(shift=1)[1] < regrets(shift=1)[0]


def test_the_step_limit():
    lab = LABS["step_limit"]
    for bowl in lab.controls["bowl"].stops:
        shown = lab(step=1, bowl=bowl)
        assert shown["regret"][-1] - shown["regret"][30] < 1e-3
        assert shown["regret"][-1] < shown["bound"][-1]
    printed = lab(step=2)
    assert_allclose(printed["regret"], np.arange(41) / 2)
    assert (printed["printed"], printed["bound"]) == (0.25, None)
    for step in 1.6, 1.63:
        shown = lab(step=step)
        assert (shown["regret"][-1] > shown["printed"]) == (step > (1 + 5**0.5) / 2)


def test_identification():
    def average(**setting):
        return LABS["identification"](**setting)["average"][-1]

    assert average(gradient_noise=0.05) < 1.02 * average() < average(prox_noise=0.05) / 10
    assert average(prox_noise=0.005) == pytest.approx(average(gradient_noise=0.5), rel=0.05)
    assert average(step=0.005) == pytest.approx(2 * average(), rel=0.1)
    assert LABS["identification"](step=0.005)["bound"] is not None


def test_chapter_11():
    page = variables_after("11", "mean drift")
    assert np.all(page["given"] <= np.minimum(page["fenced"], page["unfenced"]) + 1e-12)
    regret, bound = np.reshape(page["rows"], (-1, 2, 2)).T
    assert np.all(regret <= bound)
    assert list(regret[1] < regret[0]) == [n > 100 for n in page["dimensions"]]
    k, truth = np.arange(1, 1001), page["system"].truth
    exact, mild, noisy = (report.dynamic_regret[1:] / k for report in page["reports"].values())
    assert exact[-1] < mild[-1] < mild.max() / 3 and noisy[-1] > 2 * noisy[:10].mean()
    assert page["reports"][0.05, 0.05].prox_error.mean() == pytest.approx(0.27, abs=0.005)
    tracked = np.linalg.norm(page["runs"][0, 0].history["x"][1:] - truth, axis=1)
    assert tracked[100:].mean() < 0.25 and tracked[50:100].mean() < 0.25
    assert np.linalg.norm(page["optima"].points - truth, axis=1).mean() > 3 * tracked.mean()


def test_blind_routing():
    lab = LABS["blind_routing"]
    one, four, many = (lab(probes=m)["distance"][1:].mean() for m in (1, 4, 64))
    assert one - four > four - many > 0
    assert lab(margin=0)["sent"].mean() > lab()["sent"].mean()
    assert "; 0% of" in lab()["reading"] and "; 8" in lab(margin=0)["reading"]
    still = [lab(probes=64, volatility=0, margin=c)["distance"][1:].mean() for c in (0, 0.03, 0.1)]
    assert still == sorted(still)


def test_passers_by():
    lab = LABS["passers_by"]
    frames = lab.controls["frame"].stops[4:]
    exact = np.array([lab(frame=k)["background"] for k in frames])
    misses = [
        np.linalg.norm([lab(frame=k, svd=svd)["background"] for k in frames] - exact)
        for svd in lab.controls["svd"].stops
    ]
    assert misses == sorted(misses)
    # A pixel's median over the whole clip is an independent picture of the empty square.
    empty, shown = 255 * np.median(problems.pedestrians(), axis=0), lab()
    people = shown["frame"] < empty - 80
    assert people.sum() > 30 and np.mean(shown["foreground"][people] < -5) > 0.95
    assert np.mean(np.abs(shown["foreground"]) > 5) < 0.04
    left = np.abs(shown["background"] - empty)[people]
    assert left.mean() < np.abs(shown["frame"] - empty)[people].mean() / 3


def test_chapter_12():
    page = variables_after("12", "speeds =")
    network, runs = page["network"], page["runs"]
    assert max(f.smoothness for f, _ in network) == pytest.approx(0.96, abs=0.005)
    assert page["is_over"].mean() == pytest.approx(0.5, abs=0.05)
    optima = pb.certified_optima(network, network.start)
    errors = []
    for name, run in runs.items():
        assert np.isfinite(run.history["objective"]).all()
        errors.append(pb.assess(network, run, optima=optima).tracking_error[1:].mean())
        assert page["promised"][name][-1] > 30 * errors[-1]
    assert errors == sorted(errors, reverse=True)
    best, exact, sent = (page[name][30:].sum(axis=1).mean() for name in ("best", "exact", "sent"))
    assert best - exact > exact - sent > 0

    late = [np.diff(report.dynamic_regret)[20:].mean() for report in page["reports"].values()]
    assert late == sorted(late) and late[1] / late[0] == pytest.approx(3, abs=0.3)
    assert np.linalg.matrix_rank(page["optima"].points[-1, 0], rtol=1e-6) > 1
    full, sketched = np.array(page["score"](1)), page["score"](1, inexact=page["sketch"])
    assert np.all(full > 0.85) and np.all(sketched > full)
    assert max(page["precision"][:3]) < 0.65 and max(page["recall"][:3]) < 0.25
