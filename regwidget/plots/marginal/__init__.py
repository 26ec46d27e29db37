"""The Marginal model tab."""
