"""The replication package: writing it, and checking a rebuild against it."""
