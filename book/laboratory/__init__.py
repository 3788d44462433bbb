"""The sources of the laboratory: its compiled module and its still pictures."""
