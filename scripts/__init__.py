"""Programs that write files of the project. Run each from its root, as `python -m scripts.<name>`."""
