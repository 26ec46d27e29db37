"""The notebook's side: traits, messages and bqplot figures."""
