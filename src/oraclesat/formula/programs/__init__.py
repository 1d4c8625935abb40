"""Integer programs, as LP and MPS files and modelling libraries state them."""
