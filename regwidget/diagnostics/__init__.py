"""`Diagnostics`, the object that the mouse and the code both work on. It only delegates."""
