"""Changes to a model, one to a file. Each edits the specification; `refitting` fits it again."""
