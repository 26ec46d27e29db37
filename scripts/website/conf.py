"""Sphinx's settings. The site asks for nothing over the network, and works when opened from the disk."""

from importlib.metadata import version as installed

project = "regwidget"
release = installed(project)

extensions = ["myst_parser", "scripts.website.links"]
# A README that the manual links to is a page, with no place in the sidebar.
suppress_warnings = ["toc.not_included"]
myst_heading_anchors = 6
default_role = "literal"
smartquotes_action = "D"  # Dashes, but no curly quotes: a docstring's "huber" is there to be copied.
toc_object_entries_show_parents = "hide"
add_function_parentheses = False
maximum_signature_line_length = 100

html_theme = "furo"
html_title = project
html_static_path = ["static"]
html_css_files = ["site.css"]
html_js_files = ["search.js"]
html_copy_source = False
html_show_copyright = False


def setup(app):
    from pygments.lexers.python import PythonLexer

    app.add_lexer("ipython", PythonLexer)
