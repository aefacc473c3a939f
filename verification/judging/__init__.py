"""The second stage: from those formulas to a verdict."""
