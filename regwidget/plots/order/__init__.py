"""The Order tab."""
