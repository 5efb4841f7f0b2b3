site_name: yearclass
site_description: Fish stock assessment that tells you how far to trust a point estimate
site_dir: build/site
use_directory_urls: false  # so that the pages also open straight from a folder
exclude_docs: site/

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections, navigation.footer]

validation:
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn

hooks:
  - docs/site/pages.py

markdown_extensions:
  - admonition
  - tables
  - toc: {permalink: true}
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [build/api]
          options:
            docstring_style: numpy
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}
            docstring_section_style: list
            extensions: [docs/site/docstrings.py]
            filters: ["!^_"]
            heading_level: 2
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_signature_annotations: false
            show_source: false

nav:
  - Home: index.md
  - Start here:
      - tutorial.md
      - which-analysis.md
      - coming-from.md
      - glossary.md
      - notebooks.md
  - Analyses:
      - growth.md
      - mortality.md
      - yield.md
      - tagging.md
      - depletion.md
      - lengths.md
      - length-based.md
      - cohorts.md
      - cohort-files.md
      - recruitment.md
      - production.md
      - advice.md
      - strategies.md
      - stock.md
  - Using the results:
      - files.md
      - results.md
      - verdicts.md
      - groups.md
      - priors.md
      - pymc.md
      - population.md
  - Evidence:
      - calibration.md
      - speed.md
      - references.md
  - API:
      - api/assess.md
      - api/classical.md
      - api/models.md
      - api/core.md
  - Project:
      - changes.md
      - architecture.md
