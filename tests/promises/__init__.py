"""What was written for the first release, or by it, keeps working.

These tests pass on that release too, which is commit 7f7ec9d. So they import nothing of ours but
`sim`, and what they assert never changes. `python -m tests.promises.recording` made the files in
`release_1/stored` and `release_1/interface.json`, with that release on the path.
"""
