"""Claims about networks of any topology, with sums and products over nodes and states."""

from .trials import Instances, judge_statement

__all__ = ["Instances", "judge_statement"]
