"""The peak table: its columns, their checks and their units."""
