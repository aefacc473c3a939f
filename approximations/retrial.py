"""Approximations of the retrial queue's orbit: those of the same system as a chain."""

from ..models import Retrial
from . import heavy_load
from .estimate import Approximation


def paper(model: Retrial, order: int | None) -> Approximation:
    return heavy_load.paper(model.as_chain(), order)


def series(model: Retrial, order: int, terms: int | None) -> Approximation:
    return heavy_load.series(model.as_chain(), order, terms)


def best(model: Retrial) -> Approximation:
    return heavy_load.best(model.as_chain())
