site_name: pathfinder-gym
site_description: Environments, baselines and trained controllers for choosing pathfinder flights
strict: true
use_directory_urls: false # So that the pages also open from the disk.
hooks: [docs/api/hooks.py]
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # The site loads nothing from other hosts.
  features: [content.code.copy, navigation.footer, navigation.sections]
  palette:
    primary: blue grey
    accent: deep orange
extra_css: [style.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [docs/api/comments.py]
            filters: ["!^_", "!^model_config$"]
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_attribute_values: false
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            docstring_section_style: list

nav:
  - Start:
      - Overview: index.md
      - Install: install.md
      - Tutorial: tutorial.md
      - Glossary: glossary.md
  - Environments:
      - All environments: environments/index.md
      - N90Severe-v1: environments/n90-severe-v1.md
      - N90-v2: environments/n90-v2.md
      - N90-v1: environments/n90-v1.md
      - The first model:
          - N90-v0: environments/n90.md
          - N90Reluctant-v0: environments/n90-reluctant.md
          - OneGate-v0: environments/one-gate.md
          - Chain-v0: environments/chain.md
          - WorstCase-v0: environments/worst-case.md
      - Custom-v0: environments/custom.md
      - Flights as agents: flights.md
      - Airlines as agents: airlines.md
  - Experiments:
      - Policies: policies.md
      - Comparing policies: compare.md
      - Delay against complete rejection: frontier.md
      - Your own strategy: own-strategy.md
      - Your own model of flights: own-flights.md
      - Training: training.md
      - The benchmark suite: benchmark.md
      - Other RL libraries: libraries.md
      - Watching an episode: replay.md
      - Sweeps: sweeps.md
  - Your data:
      - Real and simulated flights: operations.md
      - Schedules and weather: your-data.md
      - Traffic-management logs: logs.md
  - Findings:
      - Results: results.md
      - Validity: validity.md
      - The paper: paper.md
      - Speed: speed.md
  - Reference:
      - The model: model.md
      - Scenarios: scenarios.md
      - Python API:
          - envs: api/envs.md
          - envs.flights_v0: api/flights_v0.md
          - envs.airlines_v0: api/airlines_v0.md
          - baselines: api/baselines.md
          - agents: api/agents.md
          - experiments: api/experiments.md
          - calibration: api/calibration.md
          - theory: api/theory.md
      - The code: code.md
