# Each target installs what it needs into .venv, then calls the proxbook command.
PYTHON ?= python3
INSTALL := .venv/bin/python -m pip install --constraint requirements.txt --editable

.PHONY: serve build lab test install bench evidence

serve build lab: .venv/.book
	.venv/bin/proxbook $@ $(ARGS)

test: .venv/.installed
	.venv/bin/proxbook test $(ARGS)

install: .venv/.installed

bench: .venv/.book
	$(INSTALL) ".[bench]" --quiet
	OPENBLAS_NUM_THREADS=1 .venv/bin/python benchmarks/speed.py

evidence: .venv/.installed
	OPENBLAS_NUM_THREADS=1 PYTHONPATH=tests .venv/bin/python -m evidence.report

.venv/.book: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(INSTALL) ".[book]"
	touch $@

.venv/.installed: .venv/.book
	$(INSTALL) ".[book,course,mpi,pdf,test]"
	touch $@
