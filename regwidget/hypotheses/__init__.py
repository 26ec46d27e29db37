"""A file for each test: a fit in, a table out."""
