"""What the scripts load from earlier jobs, and from last year."""
