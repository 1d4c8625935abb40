"""Formulas, their index for search, their file formats, and the checking of models."""
