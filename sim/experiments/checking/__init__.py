"""From a resolved config to a `Sweep`. Mistakes are refused here, before any work."""
