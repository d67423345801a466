"""One function a table, from result files to rows and notes."""
