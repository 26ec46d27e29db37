"""An explorer in one file: what the kernel would answer is recorded, and js/src/offline plays it back."""
