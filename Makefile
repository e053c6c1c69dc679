PYTHON ?= python3
BIN := .venv/bin
# An editable install is not compiled by pip, and every command would pay for that where Python may not write.
COMPILE := $(BIN)/python -m compileall -q rules domain projections adapters

.PHONY: demo test test-slow check docs references bench fuzz typing

demo: .venv/.core
	@$(COMPILE)
	$(BIN)/fxfix demo

test: .venv/.test
	@$(COMPILE)
	$(BIN)/pytest -n auto --dist worksteal -m "not slow"

# The tests that drive the console or whole processes or model whole markets, and the manual's examples.
test-slow: .venv/.test
	@$(COMPILE)
	$(BIN)/pytest -n auto --dist worksteal -m slow

check: .venv/.checks typing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict -p fxfix
	PYTHONPATH=build/typing $(BIN)/lint-imports --no-cache

# The manual as a site with search. A warning fails the build, and so does anything loaded from another host.
docs: .venv/.docs
	rm -rf build/docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --nitpicky --doctree-dir build/docs/.doctrees docs build/docs
	@! grep -rEn --include='*.html' --include='*.css' \
		'(<link[^>]* href=| src=|url\(|@import )["'\'']?(https?:)?//' build/docs
	@echo "Open build/docs/index.html"

references: .venv/.docs
	$(BIN)/python docs/references.py

# Each script prints its own figures. `make bench ONLY=main_job` runs one.
bench: .venv/.bench
	@$(COMPILE)
	@for script in tests/benchmarks/$(or $(ONLY),[a-z]*).py; do \
		echo "== $$script"; $(BIN)/python $$script || exit 1; done

# Ten minutes for each reader. `make fuzz ONLY=json` runs one. Failing inputs are kept under build/fuzz.
fuzz: .venv/.test .venv/.fuzz
	@for reader in $(or $(ONLY),text json fix evidence checkpoints rules); do \
		$(BIN)/python tests/fuzz/run.py $$reader build/fuzz/$$reader || exit 1; done
	@! ls build/fuzz/*/failures/* 2>/dev/null

# Type checkers need the installed shape of the package, so it is built from links.
typing:
	@mkdir -p build/typing/fxfix
	@find build/typing/fxfix -maxdepth 1 -xtype l -delete
	@for part in rules domain projections adapters adapters/library/*.py; do \
		ln -sfn ../../../$$part build/typing/fxfix/$$(basename $$part); done

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.core: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/.%: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[server,postgres,cluster,$*]"
	@touch $@
