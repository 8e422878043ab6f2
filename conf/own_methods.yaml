# Stands for the files in `method/` and `objective/` of the user's own config folders.
