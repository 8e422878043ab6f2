"""From stored rows to the figures that compare methods, for the terminal, the report and MLflow.

An *entrant* is a method, or a variant of one, on one objective. A *cell* is a setting at one p, q
and m: methods are compared within a cell. A *place* is one entrant in one cell, and has a row for
each repeat. A *point* is a place with its means and medians. A *measure* is any score or time.
"""
