"""Errors for every sample of a stream."""

from collections.abc import Iterable, Iterator
from typing import Any

from proxbook._arrays import accepts
from proxbook.functions.protocols import Proximable, Smooth, as_sample, iterate
from proxbook.inexact.errors import ErrorModel
from proxbook.inexact.wrappers import InexactGradient, InexactProx


def with_errors(
    stream: Iterable[tuple[Smooth, Proximable]],
    *,
    gradient: ErrorModel | None = None,
    prox: ErrorModel | None = None,
) -> Iterator[tuple[Any, Any]]:
    """Wrap each f in `InexactGradient` and each g in `InexactProx`, lazily.

    A model's k is the sample's number from 0, so a size such as `Diminishing(1)` decays along
    the stream. (A wrapper made by hand for each sample would start again from k = 0.)

    >>> from proxbook import BiasedError, SquaredNorm, Zero, track
    >>> noisy = with_errors([(SquaredNorm(1), Zero())] * 3, prox=BiasedError(lambda k: k))
    >>> track(noisy, [0], step=1, record=True).history["prox_error"]
    array([0., 1., 2.])
    """
    for name, model in (("gradient", gradient), ("prox", prox)):
        if model is not None and (isinstance(model, type) or not accepts(model, 2)):
            raise ValueError(
                f"{name} is {model!r:.60}. Pass an error model, a function of (point, k), "
                "such as RandomError(size, rng=0)."
            )
    return _spoiled(iterate(stream), gradient, prox)


def _spoiled(
    samples: Iterator[Any], gradient: ErrorModel | None, prox: ErrorModel | None
) -> Iterator[tuple[Any, Any]]:
    for k, sample in enumerate(samples):
        f, g = as_sample(sample, k + 1)
        if gradient is not None:
            f = InexactGradient(f, gradient)
            f._sample = k
        if prox is not None:
            g = InexactProx(g, prox)
            g._sample = k
        yield f, g
