site_name: slopefield
site_description: How likely a slope, embankment or dyke is to fail, and how large the slide would be
strict: true
use_directory_urls: false
exclude_docs: hooks.py
hooks: [docs/hooks.py]
extra_css: [site.css]
validation: { omitted_files: warn, absolute_links: warn, unrecognized_links: warn, anchors: warn }
theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy]
plugins: [search]
markdown_extensions:
  - tables
  - pymdownx.superfences
  - pymdownx.arithmatex: { generic: true }
  - toc: { permalink: true, slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } } }
nav:
  - index.md
  - Tutorials: [tutorial.md, from-files.md, assessment.md, rain.md, terrain.md, clusters.md, notebook.md, library.md]
  - Judging the answer: [guidance.md, choosing.md, bounds.md, warnings.md, report.md]
  - How to:
      - design-probabilities.md
      - real-dykes.md
      - along-the-crest.md
      - reinforcement.md
      - design-studies.md
      - other-files.md
  - Reference:
      - model-file.md
      - reference/keys.md
      - commands.md
      - reference/options.md
      - reference/python.md
      - glossary.md
      - upgrading.md
  - Evidence: [theory.md, verification.md, varkey-study.md, performance.md, bibliography.md]
  - The project: [architecture.md, licences.md]
