# Stands for every file in the folder `method` of --config-dir, --config-path and hydra.searchpath.
