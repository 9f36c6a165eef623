# Regenerates the samples. All of them are simulated.
PEAKALIGN ?= peakalign

.PHONY: all lcms gcxgc
all: lcms gcxgc

lcms:
	rm -rf $@
	$(PEAKALIGN) simulate --runs 6 --peaks 600 --seed 1 --folder $@/runs --truth $@/truth.tsv

gcxgc:
	rm -rf $@
	$(PEAKALIGN) simulate --technique gcxgc --runs 4 --peaks 150 --seed 1 --folder $@/runs --truth $@/truth.tsv
