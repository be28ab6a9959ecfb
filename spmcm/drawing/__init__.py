"""What a map shows, apart from how it is shown: the dashboard and the reports share it."""
