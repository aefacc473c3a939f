"""For each kind of model, the way to its exact solver, its simulator and its high-precision values."""
