"""One instance of a study: its true DAG, the methods' choices on it, and the rows that result."""
