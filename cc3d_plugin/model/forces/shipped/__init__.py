"""The active forces that `migration.force` can name, one in each file."""
