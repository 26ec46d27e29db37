"""Selection, history and undo, and the turning of a request into a reply. Nothing here knows of Jupyter."""
