"""The first stage: from a claim's table to formulas in the model's names."""
