PYTHON ?= python3
BIN := .venv/bin
PACKAGES := common theory envs calibration baselines agents experiments cli
HEADLINE := --policies payoff,threshold,tuned,ppo,careful --episodes 20000 --seed 2013
WITH_CREDITS := --policies payoff,flat,ladder,negotiator --episodes 20000 --seed 2013
# All that `make run` needs. Training, and reading your own files, need `make setup`.
PLAYING := filelock gymnasium jinja2 matplotlib numba numpy pettingzoo pydantic rich safetensors \
	scipy tomlkit typer wrapt

.PHONY: run test test-slow lint docs setup

run: .venv/playable
	$(BIN)/pathfinder compare n90-severe-v1 $(HEADLINE) --out results/n90-severe-v1
	$(BIN)/pathfinder compare n90-v2 $(HEADLINE) --out results/n90-v2
	$(BIN)/pathfinder compare n90-credits-v1 $(WITH_CREDITS) --out results/n90-credits-v1

test: setup
	$(BIN)/pytest -n 2 --dist loadfile -m "not slow"

test-slow: setup
	PATHFINDER_WHOLE_SUITE=1 $(BIN)/pytest -n 2 --dist loadfile -m slow

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@# mypy and import-linter find the folders under their installed name, through a temporary link.
	link=$$(mktemp -d) && trap 'rm -r "$$link"' EXIT && ln -s "$(CURDIR)" "$$link/pathfinder_gym" \
	&& cd "$$link" && "$(CURDIR)/$(BIN)/mypy" --config-file "$(CURDIR)/pyproject.toml" \
	--cache-dir "$(CURDIR)/.mypy_cache" $(PACKAGES:%=-p pathfinder_gym.%) \
	&& "$(CURDIR)/$(BIN)/lint-imports" --config "$(CURDIR)/pyproject.toml" --no-cache

docs: setup
	$(BIN)/mkdocs build --strict

setup: .venv/installed

.venv/playable: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt $(PLAYING)
	$(BIN)/pip install --quiet --no-deps --editable .
	touch $@

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[dev]"
	@# Compile the simulator and the network once, so that later commands start at once.
	$(BIN)/python -c "from pathfinder_gym.experiments import evaluate; evaluate('n90-v2', 'ppo', 20)"
	touch .venv/playable $@
