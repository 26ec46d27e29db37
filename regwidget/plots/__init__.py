"""A file for each plot, in a folder for each tab: a fit in, a scene out."""
