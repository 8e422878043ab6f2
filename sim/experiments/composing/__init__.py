"""From the command line and config files to resolved configs, through Hydra."""
