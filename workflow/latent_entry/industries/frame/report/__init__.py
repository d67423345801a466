"""What a study of the user's table adds to the paper and to the replication package."""
