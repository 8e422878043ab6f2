"""What a user is told of a network: `findings` and the `held_out` test, as text or as a `page`."""
