"""Light curves from files, tables and arrays."""
