"""What a job is made from, how it runs, and when it is stale."""
