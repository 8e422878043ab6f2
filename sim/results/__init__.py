"""The output folder, which is the record, and its views: MLflow and the report."""
