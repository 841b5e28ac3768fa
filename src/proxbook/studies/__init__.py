"""Monte Carlo studies: how to run one, and the book's own."""

from proxbook.studies.experiments import (
    cost_diversity,
    noise_and_step,
    static_errors,
    steps_and_methods,
    steps_and_sizes,
    topologies,
)
from proxbook.studies.report import beside_the_paper

__all__ = [
    "beside_the_paper",
    "cost_diversity",
    "noise_and_step",
    "static_errors",
    "steps_and_methods",
    "steps_and_sizes",
    "topologies",
]
