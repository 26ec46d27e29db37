"""The Predictors tab."""
