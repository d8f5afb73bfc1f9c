site_name: pmbench
site_description: Benchmark metaheuristics on preventive-maintenance problems, against proven optima
site_dir: build/site
strict: true
use_directory_urls: false  # so that the site also opens from a folder

theme:
  name: material
  font: false  # it would fetch them from another host
  features: [content.code.copy, navigation.sections, navigation.footer]
  palette:
    primary: blue grey

extra_css: [site.css]

markdown_extensions:
  - tables
  - toc: {permalink: true, toc_depth: 3}
  - pymdownx.highlight: {pygments_lang_class: true}
  - pymdownx.superfences

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Get started:
      - Install and run: index.md
      - From a model to a paper: tutorial.md
  - Guides:
      - Experiments: experiments.md
      - Your own model: models.md
      - Your own solver: extending.md
      - Solvers: solvers.md
      - Other libraries' solvers: libraries.md
      - Tuning: tuning.md
      - Reading the report: report.md
      - Clusters: clusters.md
      - Problems and models: problems.md
      - The public benchmarks: public-benchmarks.md
      - Failure data: failure-data.md
  - Reference:
      - Commands: reference/commands.md
      - Keys of files: reference/files.md
      - Solver parameters: reference/solvers.md
      - Keys of JSON answers: reference/json.md
      - Columns of tables: reference/columns.md
      - Python: reference/python.md
      - The results format: results-format.md
  - Evidence:
      - The baseline: baseline.md
      - The benchmark: benchmark.md
      - The papers: papers.md
      - Architecture: architecture.md
