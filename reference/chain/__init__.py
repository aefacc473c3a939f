"""The references for every chain. They read its core, and share no algebra with the derivations."""

from .joint import JointLaw
from .simulating import simulator
from .solving import stationary

__all__ = ["JointLaw", "simulator", "stationary"]
