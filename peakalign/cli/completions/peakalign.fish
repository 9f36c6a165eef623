# Completion for fish. The program prints the script, so that the two always agree.
_PEAKALIGN_COMPLETE=fish_source peakalign | source
