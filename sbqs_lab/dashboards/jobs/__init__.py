"""A visitor's computing, away from the server's thread, and the results that visitors share."""
