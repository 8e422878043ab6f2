"""Run jobs in this process or on Ray actors. Nothing here knows what a job computes."""
