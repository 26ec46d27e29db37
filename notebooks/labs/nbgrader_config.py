"""nbgrader reads this when it is run in this folder."""

c = get_config()  # noqa: F821

# nbgrader's own stub raises an error, and a student's notebook should run to its end from the start.
c.ClearSolutions.code_stub = {"python": "# Then run this cell and the next."}
c.ClearSolutions.text_stub = "*Double-click here, and write your answer.*"
c.ExecutePreprocessor.timeout = 120
