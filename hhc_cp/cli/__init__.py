"""The `hhc` command."""
