"""The output folder, which is the record of a sweep, and its views.

`storage` reads and writes one folder, and `joining` several. `comparing` turns their rows into
figures, which `report` shows on a page and `tracking` in MLflow.
"""
