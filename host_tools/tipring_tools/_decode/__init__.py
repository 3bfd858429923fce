"""Reading recordings and hex, for `tipring decode`."""
