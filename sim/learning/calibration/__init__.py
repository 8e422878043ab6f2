"""Choose the model's settings from the data, before the main chains run.

`pilots` runs short chains, from whose DAGs the other modules each estimate some of the settings.
"""
