"""Learn a network from a table: a posterior over DAGs, and checks of where its model fails."""
