"""Model files, and the matrix files that they name."""

from .document import read_document
from .loading import ModelFile, load, locate, read_file, read_model

__all__ = ["ModelFile", "load", "locate", "read_document", "read_file", "read_model"]
