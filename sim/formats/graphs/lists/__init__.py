"""Edge lists in columns: where the names are, and what the other columns say of each edge."""
