"""Lines of a derivation for a user's chain: equations in its probabilities and their transforms.

`claim` and `reading` turn a line into `terms`. `proof` seeks it among the combinations of `equations`, `evidence` tries
it on the exact solver's law, `verdict` weighs the two, and `repair` finds the nearest true line.
"""

from .claim import judge_lines

__all__ = ["judge_lines"]
