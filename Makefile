PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin

.PHONY: demo test lint docs figures lowest peers benchmarks notebooks

demo: .venv/.installed  ## The published learning experiment; its results go to runs/
	$(BIN)/memsnn run one-pattern

test: .venv/.installed-dev
	$(BIN)/pytest -n auto --dist loadfile

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/.installed-docs  ## The manual as a site, in site/
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build
	@echo "Open site/index.html. Its search needs a server: $(BIN)/python -m http.server -b 127.0.0.1 -d site"

figures: .venv/.installed-docs  ## The schematics, and the pictures of the tutorial
	$(BIN)/python -m docs.drawings

lowest: .venv-lowest/.installed  ## Two examples, on the lowest versions that we declare
	.venv-lowest/bin/python .ci/examples.py >/dev/null

peers: .venv-peers/.installed  ## Other simulators, which need an older NumPy

benchmarks: .venv/.installed-dev peers
	$(BIN)/python -m validation.circuit_speed
	$(BIN)/python -m validation.circuit_scaling
	$(BIN)/python -m validation.wire_speed
	$(BIN)/python -m validation.static_read
	$(BIN)/python -m validation.network_speed
	$(BIN)/python -m validation.event_camera
	$(BIN)/python -m validation.mnist_speed $(MNIST)
	$(BIN)/python -m validation.digit_speed $(if $(MNIST),--data $(MNIST))

notebooks: .venv/.installed-dev  ## Run them again, and keep their new figures
	$(BIN)/python notebooks/execute.py --save

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ .venv/.installed .venv/.installed-docs

.venv/.installed-docs: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[docs]"
	touch $@ .venv/.installed

.venv-lowest/.installed: pyproject.toml .ci/lowest_pins.py
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) .ci/lowest_pins.py >.venv-lowest/pins.txt
	.venv-lowest/bin/pip install --quiet --no-compile --constraint .venv-lowest/pins.txt --editable .
	touch $@

.venv-peers/.installed: validation/peers/requirements.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install --quiet --requirement $<
	.venv-peers/bin/pip install --quiet --no-deps bindsnet==0.3.4 badcrossbar==1.1.0
	touch $@
