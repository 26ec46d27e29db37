"""A file for each check: a function from the residuals to a symptom."""
