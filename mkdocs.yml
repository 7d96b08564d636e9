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
      - Upgrading: upgrading.md
      - Tutorial: tutorial.md
      - Glossary: glossary.md
  - Train a controller:
      - The benchmark suite: benchmark.md
      - The environments: environments/index.md
      - Our training: training.md
      - Other RL libraries: libraries.md
  - Benchmark a strategy:
      - Your own strategy: own-strategy.md
      - Policies: policies.md
      - Comparing policies: compare.md
      - Delay against complete rejection: frontier.md
      - Offers with a credit: credits.md
      - Watching an episode: replay.md
  - Study acceptance:
      - Your own model of flights: own-flights.md
      - Sweeps: sweeps.md
      - Flights as agents: flights.md
      - Airlines as agents: airlines.md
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
      - When work is reused: reuse.md
      - The code: code.md
