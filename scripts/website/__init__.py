"""Builds the manual as a site. The Markdown stays plain: what only a site can have is added to a copy."""
