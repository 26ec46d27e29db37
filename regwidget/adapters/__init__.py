"""A file for each foreign class: its result to a design, and a fit back to its result."""
