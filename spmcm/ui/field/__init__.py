"""The field's pages: plain forms that need no script and work on a poor connection."""
