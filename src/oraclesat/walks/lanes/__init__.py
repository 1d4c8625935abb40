"""256 searches at once, one in each bit of a vector. A bit's place is the search's lane."""
