"""The `locallemma` command."""
