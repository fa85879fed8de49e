"""What the readers of tables share: file -> tables -> a role for each column -> records."""
