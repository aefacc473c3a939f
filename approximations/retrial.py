"""Approximations of the retrial queue's orbit: those of the same system as a chain."""

from ..models import Retrial
from . import chain
from .estimate import Approximation


def paper(model: Retrial, order: int | None) -> Approximation:
    return chain.paper(model.as_chain(), order)


def series(model: Retrial, order: int, terms: int | None) -> Approximation:
    return chain.series(model.as_chain(), order, terms)


def diffusion(model: Retrial) -> Approximation:
    return chain.diffusion(model.as_chain())


def best(model: Retrial) -> Approximation:
    return chain.best(model.as_chain())
