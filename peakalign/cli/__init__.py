"""The command line: one short module a verb. None imports a numeric library at its top."""
