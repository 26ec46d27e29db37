"""The AV / CR tab: each term with the others held fixed."""
