"""From stored rows to the figures that compare methods, for the terminal, the report and MLflow."""
