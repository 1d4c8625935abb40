site_name: oraclesat
# With plain file names, the site also opens from a folder, without a server.
use_directory_urls: false
exclude_docs: /site_builder/

theme:
  name: material
  font: false # Nothing is fetched from other hosts.
  features: [navigation.sections, navigation.footer, content.code.copy]
  palette: { primary: blue grey }

extra:
  generator: false
extra_css: [site.css]

hooks: [docs/site_builder/pages.py]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            extensions: [docs/site_builder/docstrings.py]
            heading_level: 3
            show_root_heading: true
            show_root_full_path: true
            show_source: false
            show_bases: false
            show_overloads: false
            separate_signature: true
            merge_init_into_class: true
            members_order: source
            filters: ["!^_"]

markdown_extensions:
  - tables
  - toc: { permalink: true, toc_depth: 3 }
  - pymdownx.highlight
  - pymdownx.superfences

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

not_in_nav: /source/

nav:
  - Home: index.md
  - installing.md
  - The best answer:
      - solving.md
      - integers.md
      - maxsat.md
      - constraints.md
      - recipes.md
      - incremental.md
  - One kind of problem, often:
      - learning.md
      - tuning.md
      - cluster.md
  - Many solutions:
      - sampling.md
  - Research:
      - papers.md
      - own-rules.md
      - races.md
      - laboratory.md
      - certificates.md
      - sample-and-test.md
  - Reference:
      - terms.md
      - command-line.md
      - api.md
      - pysat.md
      - formats.md
      - algorithms.md
      - parameters.md
      - changelog.md
  - Figures:
      - benchmarks.md
      - measurements.md
      - study.md
  - Internals:
      - contributing.md
      - architecture.md
      - search.md
      - network.md
      - engine.md
