"""What every other package shares: errors, array types, profiles, threads and storage."""
