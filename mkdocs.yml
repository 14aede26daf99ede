# Build the manual into site/ with `mkdocs build --strict`, or preview it with `mkdocs serve`.
site_name: simnet
site_description: A decentralized message-passing simulator in Python
copyright: The simnet contributors, under the MIT licence

# List a new page here, and in docs/index.md. A test checks both.
nav:
  - Home: index.md
  - Tutorials:
      - tutorials/first-run.md
      - tutorials/churn-study.md
      - tutorials/aggregation-protocol.md
  - Guides:
      - Scenarios and results:
          - guides/scenarios.md
          - guides/events.md
          - guides/results.md
          - guides/replay.md
          - guides/figures.md
          - guides/python.md
      - Your own data:
          - guides/input-files.md
          - guides/formats.md
          - guides/tables.md
          - guides/node-data.md
          - guides/traces.md
          - guides/availability.md
      - Communities:
          - guides/algorithm.md
          - guides/compact.md
          - guides/routing.md
          - guides/scaling.md
      - Faults and churn:
          - guides/link-faults.md
          - guides/discovery.md
          - guides/churn.md
          - guides/repair.md
          - guides/observing.md
      - Studies:
          - guides/studies.md
          - guides/churn-study.md
          - guides/clusters.md
          - guides/stress.md
      - Writing protocols:
          - guides/protocols.md
          - guides/processes.md
          - guides/invariants.md
          - guides/swim-and-raft.md
          - guides/coming-from.md
          - guides/extending.md
      - Looking inside a run:
          - guides/debugging.md
          - guides/message-traces.md
          - guides/stepping.md
      - Overlay networks:
          - guides/overlays.md
          - guides/gossip.md
          - guides/latency.md
      - Sensors and aggregation:
          - guides/sensors.md
          - guides/aggregation-functions.md
          - guides/aggregation.md
          - guides/aggregation-comparison.md
      - Wireless:
          - guides/radio.md
          - guides/shared-channel.md
          - guides/link-estimation.md
          - guides/energy.md
          - guides/measured-links.md
          - guides/movement.md
          - guides/ns3-comparison.md
  - Reference:
      - reference/scenario-keys.md
      - reference/commands.md
      - reference/python-api.md
      - reference/metrics.md
      - reference/replay-format.md
  - Glossary: glossary.md
  - Project:
      - performance.md
      - upgrading.md
      - architecture.md
      - contributing.md
      - test-data.md

exclude_docs: /tools/
use_directory_urls: false # so that links also work when the pages are opened as files

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # web fonts would need a network
  features: [content.code.copy, navigation.footer, navigation.sections, navigation.tabs, navigation.top]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate

extra_css: [style.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # The same anchors as on a git host, so that a link to a heading works in both places.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

hooks: [docs/tools/site_hooks.py]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/tools/comments_as_docstrings.py]
            docstring_section_style: list
            docstring_options: { returns_multiple_items: false, returns_named_value: false }
            heading_level: 3
            members_order: source
            separate_signature: true
            show_attribute_values: false
            show_bases: false
            show_if_no_docstring: true
            show_root_toc_entry: false
            show_signature_annotations: true
            line_length: 88
