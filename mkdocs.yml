# The manual as a site with search. `make docs` builds it into site/, and `mkdocs serve` shows it.
site_name: gcxgc-db
site_description: One archive for a laboratory's GC×GC work
strict: true
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight, toc.follow]

markdown_extensions:
  - toc:
      permalink: true
  - pymdownx.superfences:
      custom_fences:
        - name: mermaid
          class: mermaid
          format: !!python/name:pymdownx.superfences.fence_code_format

nav:
  - Home: index.md
  - Start:
      - first-study.md
      - workbench.md
      - study-file.md
      - formats.md
      - glossary.md
  - Half-lives:
      - processing.md
      - decisions.md
  - Questions:
      - contrasts.md
      - blocks.md
      - persistence.md
  - Across samples and years:
      - instrument-changed.md
      - templates.md
      - fingerprinting.md
  - Mass spectra:
      - classes.md
      - quantification.md
  - Oil spills:
      - source-comparison.md
      - weathering.md
  - Getting results out:
      - figures.md
      - report.md
      - sql.md
      - python.md
  - Keeping it safe:
      - archive-care.md
      - server.md
      - performance.md
  - Methods:
      - methods/peaks.md
      - methods/alignment.md
      - methods/tracking.md
      - methods/biodegradation.md
      - methods/kinetics.md
  - Reference:
      - reference/commands.md
      - reference/parameters.md
      - reference/views.md
      - reference/schema.md
      - reference/api.md
      - reference/papers.md
  - For developers:
      - architecture.md
