"""What the workflow's jobs do: slices of the public steps, and the files that they write."""
