site_name: curvedist
site_description: From photographs or outlines to distances, tests and mean shapes
site_dir: build/site
use_directory_urls: false
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.tabs, navigation.footer]
extra_css: [manual.css]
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
  - pymdownx.highlight:
      pygments_lang_class: true
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # the anchors that GitHub makes
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Start:
      - index.md
      - install.md
      - from-r.md
      - glossary.md
  - Guides:
      - tutorial.md
      - trace.md
      - specimens.md
      - orientation.md
      - statistics.md
      - anova.md
      - compare.md
      - classify.md
      - results.md
      - fragments.md
      - parts.md
      - plot.md
      - report.md
      - export.md
      - tuning.md
      - large-runs.md
      - gallery.md
  - Reference:
      - commands.md
      - formats.md
      - masks.md
      - settings.md
      - models.md
      - hdf5.md
      - python.md
      - api.md
      - method.md
      - architecture.md
  - Validation:
      - benchmarks.md
      - validation/tracing.md
      - validation/distances.md
      - validation/orientation.md
      - validation/deformations.md
      - validation/false-positives.md
      - validation/pca-or-pairwise.md
      - validation/classify.md
      - validation/clusters.md
      - validation/parts.md
      - validation/fragments.md
      - validation/speed.md
      - validation/reading.md
      - paper.md
