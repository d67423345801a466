"""What the airline study adds to the paper and to the replication package."""
