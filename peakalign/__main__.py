"""`python -m peakalign`."""

from peakalign.cli.main import main

main()
