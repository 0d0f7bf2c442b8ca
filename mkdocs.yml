site_name: curvedist
site_description: From photographs or outlines to distances, tests and mean shapes
site_dir: build/site
use_directory_urls: false
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections, navigation.footer]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            inherited_members: true
            members_order: source
            separate_signature: true
            heading_level: 3
markdown_extensions:
  - pymdownx.superfences
  - pymdownx.highlight
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # the anchors that GitHub makes
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - Tutorial:
      - tutorial.md
      - from-r.md
  - How to:
      - trace.md
      - specimens.md
      - results.md
      - statistics.md
      - anova.md
      - compare.md
      - classify.md
      - report.md
      - export.md
      - settings.md
      - tuning.md
      - large-runs.md
      - python.md
  - Explanation:
      - method.md
      - models.md
      - paper.md
      - benchmarks.md
      - architecture.md
  - Reference:
      - commands.md
      - formats.md
      - masks.md
      - hdf5.md
      - api.md
