"""The second opinion: a claim as it is written, against the exact solver of the model as it is written."""
