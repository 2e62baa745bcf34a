PYTHON ?= python3
EXTRAS ?= dev
BIN := .venv/bin
INSTALLED := .venv/installed-$(EXTRAS)
# The tests start hundreds of processes, and each would otherwise compile the source anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-slow lint figures install
demo: install
	$(BIN)/exosim run demo_on_crutches

test: install
	$(BIN)/pytest -q -n 2 --dist worksteal -m "not slow"

test-slow: install
	$(BIN)/pytest -q -n 2 --dist worksteal -m slow

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# NAMES picks some of the figures, and DATA is the folder of public recordings.
figures:
	$(MAKE) install EXTRAS=all
	$(BIN)/python -m docs.figures $(NAMES) $(if $(DATA),--data $(DATA))

install: $(INSTALLED)
$(INSTALLED): pyproject.toml constraints.txt
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install -q -c constraints.txt -e ".[$(EXTRAS)]"
	touch $@
