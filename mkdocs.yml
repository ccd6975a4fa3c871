site_name: bayes-rt
site_description: An epidemic's reproduction number from reported case counts
exclude_docs: hooks/
hooks: [docs/hooks/site.py]
watch: [README.md, notebooks, bayes_rt]
validation: { omitted_files: warn, anchors: warn, unrecognized_links: warn }

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections, navigation.footer, search.highlight]
  palette: { primary: white, accent: blue }
extra_css: [assets/site.css]
extra:
  polyfills: [assets/iframe-worker.js]

markdown_extensions:
  - admonition
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: { warnings: false }
            show_root_heading: true
            show_root_full_path: false
            show_bases: false
            show_source: false
            separate_signature: true

nav:
  - Home: index.md
  - Learn:
      - first-analysis.md
      - questions.md
      - explained.md
      - tasks.md
      - epiestim.md
      - epinow2.md
  - Notebooks:
      - notebooks/1-first-analysis.md
      - notebooks/2-weekly-paper.md
      - notebooks/3-diagnostics.md
      - notebooks/4-outliers-and-neighbours.md
      - notebooks/5-your-own-model.md
      - notebooks/6-late-reports.md
      - notebooks/7-a-lockdown.md
      - notebooks/8-regions-together.md
      - notebooks/9-a-paper.md
      - notebooks/10-several-signals.md
  - Manual:
      - input.md
      - models.md
      - forecasts.md
      - signals.md
      - workflow.md
      - outbreaks.md
      - effects.md
      - delays.md
      - serial-interval.md
      - samplers.md
      - estimators.md
      - regions.md
      - pools.md
      - weekly.md
      - pages.md
      - synthetic.md
      - datasets.md
      - machines.md
  - Reference:
      - reference.md
      - python.md
      - commands.md
      - saved-format.md
      - benchmarks.md
      - contributing.md
