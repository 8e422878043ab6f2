"""The job scripts, and what they need of Slurm."""
