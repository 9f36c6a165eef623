"""Write exports and reports to files: where those two methods meet their formats."""
