"""The Influence tab."""
