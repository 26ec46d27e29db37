"""The Instruments tab."""
