"""What-ifs, exercises in play and background jobs, and the SQLite database that saves work."""
