"""The Box-Cox tab."""
