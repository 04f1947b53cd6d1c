# `make` checks every proof and its axioms, and builds the extracted checker, build/exactprc-proved.
# On Debian it needs: coq ocaml-findlib libzarith-ocaml-dev make

SOURCES := $(wildcard *.v)
CHECKER := json.ml numbers.ml reader.ml main.ml

.DELETE_ON_ERROR:
.PHONY: all axioms clean

all: build/exactprc-proved

build/%.vo: %.v
	cd build && coqc -q -noglob -Q . Exactprc -o $*.vo ../$<

build/order.mk: $(SOURCES)
	mkdir -p build
	coqdep -Q . Exactprc $(SOURCES) >build/order.txt
	sed -n -E '/^[^ ]*\.vo /{s/ [^:]*:/:/; s#(\./)?([A-Za-z]+\.vo)#build/\2#g; p}' build/order.txt >$@

ifneq ($(MAKECMDGOALS),clean)
include build/order.mk
endif

# Theorems.v writes what Print Assumptions says to assumptions.out. There, each assumption begins a line; an admitted
# lemma is one too. axioms.txt has the three that Coq's real numbers are built on, and the excluded middle.
# The search of the sources is for an axiom that takes the name of one of those.
build/axioms.checked: $(SOURCES:%.v=build/%.vo) axioms.txt
	rm -f build/exactprc-proved
	grep -qx Axioms: build/assumptions.out
	! grep -o '^[^ ][^ ]*' build/assumptions.out | grep -vx Axioms: | grep -vxFf axioms.txt
	! grep -nwE 'Admitted|Axioms?|Parameters?|Conjectures?' $(SOURCES)
	touch $@

axioms: build/axioms.checked

# Extract.v writes rules.ml.
build/exactprc-proved: build/axioms.checked $(CHECKER:%=checker/%)
	cp $(CHECKER:%=checker/%) build
	cd build && ocamlfind ocamlopt -package zarith -linkpkg rules.mli rules.ml $(CHECKER) -o exactprc-proved

clean:
	rm -rf build
