"""Quantities that take more than a fit to compute and that plots, findings and the API share."""
