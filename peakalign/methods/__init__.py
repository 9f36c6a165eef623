"""The methods, one a verb. They work on frames and never touch a path or the command line."""
