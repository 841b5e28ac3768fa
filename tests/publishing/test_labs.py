"""Every lab at every stop, and the machinery that shows a lab."""

import gzip
import json

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from book import LABS
from proxbook.display import Axis, Bound, Choice, Lab, Line, Panel, Slider
from proxbook.display.marks import MOST_POINTS, thin
from proxbook.display.page import lab_data, publish
from proxbook.display.widget import LabWidget

# What each lab's dashed line "bound" bounds. The two curves end at the same iteration.
BOUNDED = {
    "chase": "lag",
    "step_size": "distance",
    "price_search": "miss",
    "penalty_against_ascent": "augmented_residual",
    "penalty": "primal",
    "inexact_steps": "distance",
    "agreeing_clinics": "distance",
    "schedules": "best",
    "penalty_by_prox": "best",
    "wrong_subgradients": "best",
    "spikes": "gap",
    "race": "plain distance",
    "two_errors": "distance",
    "momentum_under_errors": "plain",
    "probes": None,  # a bound on a mean, which a sample may exceed; see the claims of Part II
    "attained": "distance",
    "budget_split": None,  # one simulated point against a curve; see the claims of Part III
    "two_regrets": "dynamic",
    "growth_rates": "average",
    "three_routes": "entropic",
    "step_limit": "regret",
    "identification": "average",
    "blind_routing": "distance",
    "tunnel": "distance",
    "noisy_messages": "dpgm",
    "sensor_field": "dpgm",
    "unequal_costs": "dpgm",
}
SECOND_BOUNDS = {
    "spikes": ("gap", "certificate"),
    "momentum_under_errors": ("accelerated", "accelerated_bound"),
}


@pytest.mark.parametrize("name", LABS)
def test_every_stop_computes_quietly_and_respects_its_bound(name, monkeypatch):
    lab, computed, call = LABS[name], [], Lab.__call__
    monkeypatch.setattr(
        Lab, "__call__", lambda *a, **k: computed.append(call(*a, **k)) or computed[-1]
    )
    data = lab_data(lab)  # turns any warning into an error
    assert len(computed) == np.prod([len(control.stops) for control in lab.controls.values()])
    assert len(gzip.compress(data.encode())) <= 1_000_000
    assert lab.caption
    assert 2 <= len(lab.things_to_try) <= 3
    has_bound = any(isinstance(mark, Bound) for panel in lab.panels for mark in panel.marks)
    for values in computed:
        assert values["reading"]
        assert "nan" not in values["reading"]
        if has_bound and values["bound"] is None:
            assert "no bound: the" in values["reading"]
        elif has_bound and BOUNDED[name]:
            measured = values[BOUNDED[name]]
            bound = values["bound"]
            bound = bound[-len(measured) :] if name != "penalty" else bound[: len(measured)]
            assert np.all(measured <= bound * (1 + 1e-9) + 1e-9)
        if name in SECOND_BOUNDS:
            measured, bound = (values[key] for key in SECOND_BOUNDS[name])
            assert np.all(measured <= bound[-len(measured) :] * (1 + 1e-9) + 1e-9)


@pytest.mark.parametrize("name", LABS)
def test_one_setting_gives_one_picture(name):
    lab = LABS[name]
    last = {key: control.stops[-1] for key, control in lab.controls.items()}
    first, _, again = lab(**last), lab(), lab(**last)
    np.testing.assert_equal(first, again)


def small_lab(compute=lambda a, b="p": {"x": [1, 2], "y": [a, a], "reading": f"{a!r}"}, **options):
    options.setdefault("controls", {"a": Slider("a", [0, 0.1, 10], default=0.1)})
    panel = Panel(Axis("x", 0, 3), Axis("y", 0, 1), [Line("x", "y", options.pop("label", ""))])
    return Lab(options.pop("title", "Small"), compute, panels=[panel], **options)


def test_infinities_gaps_and_separate_curves_reach_the_page():
    lab = small_lab(lambda a: {"x": [1, 2], "y": [[np.inf, -np.inf], [np.nan, 1 / 3]]})
    data = json.loads(lab_data(lab))
    y = data["arrays"][data["frames"][0]["marks"][0]["y"]]
    assert_array_equal(y, [np.inf, -np.inf, np.nan, np.nan, 0.33333])
    assert len(data["arrays"]) == 2


def test_thinning_keeps_oscillations_spikes_and_gaps():
    x = np.arange(20_000.0)
    y = (-1.0) ** x
    y[7777], y[9000:9100], y[15000] = 5, np.nan, np.inf
    kept_x, kept_y = thin(x, y)
    assert len(kept_x) <= MOST_POINTS + 10
    assert {0, 7777, 8999, 9000, 9100, 15000, 19999} <= set(kept_x)
    for start in range(0, 20_000, 500):
        assert {-1, 1} <= set(kept_y[(start <= kept_x) & (kept_x < start + 500)])


def test_a_readers_text_stays_text(tmp_path):
    text = '<script>alert("$x^$")</script>'
    lab = small_lab(
        lambda a: {"x": 1, "y": 1, "reading": text},
        controls={"a": Choice(text, [text, "other"])},
        title=text,
        label=text,
        caption=text,
        things_to_try=[text],
    )
    assert "<script" not in publish(lab, tmp_path)
    assert "<script" not in LabWidget(lab).reading.value


def test_the_widget_follows_its_slider_its_box_and_its_reset():
    widget = LabWidget(small_lab())
    slider, box = widget.box.children[1].children
    slider.value = slider.max
    assert (box.value, list(widget.figure.data[0].y)) == (10, [10, 10])
    box.value = 0.0123
    assert (box.value, list(widget.figure.data[0].y)) == (0.0123, [0.0123, 0.0123])
    assert slider.value < 2
    widget.reset.click()
    assert ">0.1<" in widget.reading.value


def test_whole_stops_give_whole_values():
    widget = LabWidget(small_lab(controls={"a": Slider("a", [1, 2, 4])}))
    widget.box.children[1].children[0].value = 2
    assert ">3<" in widget.reading.value


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Slider("a", [2, 1]), "must increase"),
        (lambda: Slider("a", [1]), "two values"),
        (lambda: Slider("a", [1, 2], default=3), "not among"),
        (lambda: Choice("a", [1, 2]), "use a Slider"),
        (lambda: Axis("y", 0, 1, log=True), "above 0"),
        (lambda: Line("x", "y", color="pink"), "Choose from"),
        (lambda: small_lab(controls={}), "needs a panel and a control"),
        (lambda: lab_data(small_lab(lambda a: [1])), "must return a dict"),
        (lambda: lab_data(small_lab(lambda a: {"x": 1})), "returned only"),
        (lambda: lab_data(small_lab(lambda a: {"x": [1, 2], "y": [1, 2, 3]})), "one length"),
    ],
)
def test_a_mistake_in_a_lab_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()
